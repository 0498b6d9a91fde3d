"""The size limit, and whether a job will fit in memory."""

import errno
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import comb, factorial
from pathlib import Path

from majorant.support.errors import InputError

MAX_DOFS = 20_000_000

# The interpreter with its libraries loaded.
BASE_BYTES = 250_000_000
# Measured with benchmarks/measure.py. A cell takes some bytes of its own, and some for each pair
# of the flux's unknowns on its facets.
CELL_BYTES = {2: 1200, 3: 1700}
PAIR_BYTES = 45
# Algorithm 1 factorises: its bytes for a pair at 10,000 cells, and their power of the cell count.
FACTORISED_PAIR_BYTES = {2: (120, 0.08), 3: (220, 0.33)}
# A flux of higher order than v needs is computed only if it has at most this many values.
AFFORDABLE = 1_500_000
# How NGSolve, the loader of shared libraries and Python's threads say that memory has run out.
NO_MEMORY = re.compile(
    "Could not allocate localheap|std::bad_alloc|failed to map segment|cannot map zero-fill pages"
    "|Cannot allocate memory|can't start new thread"
)


class MemoryRefusal(InputError):
    """The input is sound, but needs more memory than this process may have."""


def is_out_of_memory(error: BaseException | None) -> bool:
    """Return whether more memory could cure this error, or the one that it was raised for."""
    while error is not None:
        if isinstance(error, MemoryError | MemoryRefusal):
            return True
        if isinstance(error, OSError) and error.errno == errno.ENOMEM:
            return True
        # A refusal may quote the user's text, so its words prove nothing.
        if not isinstance(error, InputError) and NO_MEMORY.search(str(error)):
            return True
        error = error.__cause__ or error.__context__
    return False


@contextmanager
def memory_errors() -> Iterator[None]:
    """Raise a MemoryError where a library reports want of memory by an exception of its own."""
    try:
        yield
    except Exception as error:
        if isinstance(error, InputError | MemoryError) or not is_out_of_memory(error):
            raise
        raise MemoryError(f"out of memory: {error}") from error


def is_affordable(cells: int, dimension: int, flux_order: int) -> bool:
    """Return whether a flux of this order is small enough to compute just for a sharper bound."""
    return cells * dimension * comb(flux_order + 1 + dimension, dimension) <= AFFORDABLE


def estimate_dofs(cells: int, dimension: int, order: int) -> int:
    """Return about how many unknowns a solution of this degree has on so many cells."""
    return cells * order**dimension // factorial(dimension)


def estimate_memory(cells: int, dimension: int, order: int, method: str) -> int:
    """Return about how many bytes one certification holds at its peak."""
    pair_bytes: float = 0 if (method, order) == ("fast", 1) else PAIR_BYTES
    if method == "paper":
        factor, growth = FACTORISED_PAIR_BYTES[dimension]
        order, pair_bytes = order + 3 - dimension, factor * (cells / 10_000) ** growth
    elif method != "fast" and is_affordable(cells, dimension, order + 1):
        order += 1
    pairs = ((dimension + 1) * comb(order + dimension - 1, dimension - 1)) ** 2
    return BASE_BYTES + int(cells * (CELL_BYTES[dimension] + pair_bytes * pairs))


def _cgroup_limits(listing: Path, root: Path) -> list[int]:
    """Return the memory limits of this process's control groups and of their ancestors."""
    limits = []
    with suppress(OSError):
        for line in listing.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            own = Path(group.lstrip("/"))
            for folder in (own, *own.parents):
                with suppress(OSError, ValueError):
                    limits.append(int((root / controllers / folder / name).read_text()))
    return limits


def available_memory() -> int:
    """Return the bytes that this process could grow to, counting what it holds already."""
    import psutil

    held = psutil.Process().memory_info()
    limits = [psutil.virtual_memory().available + held.rss]
    limits += _cgroup_limits(Path("/proc/self/cgroup"), Path("/sys/fs/cgroup"))
    if sys.platform != "win32":
        import resource

        for kind, mapped in ((resource.RLIMIT_AS, held.vms - held.rss), (resource.RLIMIT_DATA, 0)):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                limits.append(max(limit - mapped, 0))
    return min(limits)


def peak_memory() -> int:
    """Return the most bytes that this process has held so far."""
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


def check_size(cells: int, dimension: int, order: int, method: str) -> None:
    """Refuse a job that is past the size limit, or that will not fit."""
    if estimate_dofs(cells, dimension, order) > MAX_DOFS:
        count = f"about {cells:,}" if cells < 10**15 else "more than 10^15"
        raise InputError(
            f"{count} cells of degree {order} are past the size limit of {MAX_DOFS:,} unknowns; "
            "use a coarser mesh or a lower order"
        )
    needed, available = estimate_memory(cells, dimension, order, method), available_memory()
    if needed > available:
        raise MemoryRefusal(
            f"method {method} on about {cells:,} cells of degree {order} needs some "
            f"{needed / 1e9:.2f} GB of memory, and {available / 1e9:.2f} GB is available; use a "
            "coarser mesh or a lower order" + ("" if method == "fast" else ", or the method fast")
        )
