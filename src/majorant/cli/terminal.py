"""Output that is safe for a terminal, and for a program that reads it."""

import io
import json
import math
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any


def printable(text: str) -> str:
    """Control characters, which a name in someone's file may hold, as visible escapes."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def prepare_streams() -> None:
    """A terminal that lacks a letter gets its escape, not an exception."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def print_text(text: str) -> None:
    print("\n".join(printable(line) for line in text.split("\n")))


def complain(message: str) -> None:
    print(f"majorant: {printable(message)}", file=sys.stderr, flush=True)


def labelled(rows: Iterable[tuple[str, str]]) -> str:
    """Two columns. A line break in a name from a mesh must not start a line of its own."""
    return "\n".join(f"{head:<12}{' '.join(text.splitlines())}" for head, text in rows)


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity; they become null."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(value: dict[str, Any]) -> None:
    print(json.dumps(_finite(value), indent=2, allow_nan=False))


@contextmanager
def guarded_stdout() -> Iterator[None]:
    """Send whatever the libraries print, even from C++, to standard error."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        if os.name == "posix":
            import ctypes

            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
