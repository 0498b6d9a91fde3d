"""A job's log file."""

import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from majorant.study.cache import CacheError
from majorant.support.errors import InputError


@contextmanager
def logged(path: str) -> Iterator[None]:
    """Add all output to the log, NGSolve's too. On a failure, show its cause and exit."""
    output, terminal = os.dup(1), os.dup(2)
    try:
        with Path(path).open("ab") as log:
            os.dup2(log.fileno(), 1)
            os.dup2(log.fileno(), 2)
        yield
    except Exception as error:
        expected = isinstance(error, InputError | CacheError | OSError)
        message = str(error) if expected else f"{type(error).__name__}: {error} (see {path})"
        os.write(terminal, f"majorant: {message}\n".encode(errors="replace"))
        with suppress(OSError):
            traceback.print_exc()
        sys.exit(1)
    finally:
        with suppress(OSError):
            sys.stdout.flush()
        for saved, stream in ((output, 1), (terminal, 2)):
            os.dup2(saved, stream)
            os.close(saved)


def note(line: str) -> None:
    """Write a line to the log at once, so that it survives a crash."""
    print(line, file=sys.stderr, flush=True)
