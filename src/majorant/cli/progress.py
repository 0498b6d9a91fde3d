"""Progress on standard error: one live line on a terminal, and a few lines anywhere else."""

import os
import sys
from time import monotonic
from typing import Self

from majorant.cli.terminal import printable

# Off a terminal, the second line waits this long, and each later one until the time has doubled.
FIRST_WAIT_SECONDS = 5


class ProgressLine:
    """Call it with the latest state. With `keeps_all`, each state gets a line of its own."""

    def __init__(self, keeps_all: bool = False) -> None:
        self._keeps_all = keeps_all
        self._is_live = sys.stderr.isatty() and os.environ.get("TERM") != "dumb" and not keeps_all
        self._start = monotonic()
        self._due = 0.0
        self._shown = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._draw("")

    def __call__(self, message: str) -> None:
        elapsed = monotonic() - self._start
        line = f"[{elapsed:6.1f} s] {printable(message)}"
        if self._is_live:
            # A line that wraps cannot be drawn over.
            self._draw(line[: (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1])
        elif self._keeps_all or elapsed >= self._due:
            self._due = max(2 * elapsed, FIRST_WAIT_SECONDS)
            print(line, file=sys.stderr, flush=True)

    def keep(self, message: str) -> None:
        """Print a line that stays, above the live one."""
        shown = self._shown
        self._draw("")
        print(printable(message), file=sys.stderr, flush=True)
        self._draw(shown)

    def _draw(self, line: str) -> None:
        if line or self._shown:
            print(f"\r{' ' * len(self._shown)}\r{line}", end="", file=sys.stderr, flush=True)
        self._shown = line
