"""The `majorant` command. Each subcommand imports what it needs, so that it starts quickly."""

import gc
import os
import sys
from collections.abc import Sequence

from majorant.cli.arguments import build_parser
from majorant.cli.terminal import complain, prepare_streams
from majorant.support.errors import InputError
from majorant.support.limits import memory_errors

REFUSED = 2
INTERRUPTED = 130
PIPE_CLOSED = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    # OpenBLAS starts a thread for each core as it loads; our own threads each call it serially.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing makes many objects and no garbage; frequent collections cost a tenth of a small run.
    gc.set_threshold(50_000)
    words = list(sys.argv[1:] if argv is None else argv)
    prepare_streams()
    try:
        with memory_errors():
            args = build_parser(words).parse_args(words)
            status = args.run(args)
        sys.stdout.flush()
        return status
    except InputError as error:
        complain(f"error: {error}")
        return REFUSED
    except MemoryError:
        complain("error: out of memory; use a coarser mesh, a lower order or --method fast")
        return REFUSED
    except KeyboardInterrupt:
        complain("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        # Or the interpreter would fail again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
