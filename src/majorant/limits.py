"""The size limit, and whether a job will fit in memory."""

import sys
from contextlib import suppress
from math import comb, factorial
from pathlib import Path

from majorant.errors import InputError

MAX_DOFS = 20_000_000

# The interpreter with its libraries loaded.
BASE_BYTES = 250_000_000
# (dimension, method): bytes for each cell and node of degree order + 1, on a mesh of
# REFERENCE_CELLS cells; and the power of the cell count by which fill-in raises that.
MEMORY_TABLE = {
    (2, "fast"): (350, 0.0),
    (2, "sharp"): (900, 0.05),
    (2, "enclosure"): (1500, 0.05),
    (2, "paper"): (2000, 0.05),
    (3, "fast"): (700, 0.0),
    (3, "sharp"): (2500, 0.1),
    (3, "enclosure"): (4000, 0.1),
    (3, "paper"): (8000, 0.3),
}
REFERENCE_CELLS = 100_000


def estimate_dofs(cells: int, dimension: int, order: int) -> int:
    return cells * order**dimension // factorial(dimension)


def estimate_memory(cells: int, dimension: int, order: int, method: str) -> int:
    """The peak resident bytes of one certification, roughly."""
    per_node, growth = MEMORY_TABLE[dimension, method]
    nodes = cells * comb(order + 1 + dimension, dimension)
    return BASE_BYTES + int(per_node * nodes * (cells / REFERENCE_CELLS) ** growth)


def _cgroup_limits(listing: Path, root: Path) -> list[int]:
    """The memory limits of this process's control groups and their ancestors, versions 1 and 2."""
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
    """The bytes that this process could grow to, counting what it holds already."""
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
        raise InputError(
            f"method {method} on about {cells:,} cells of degree {order} needs some "
            f"{needed / 1e9:.2f} GB of memory, and {available / 1e9:.2f} GB is available; use a "
            "coarser mesh or a lower order" + ("" if method == "fast" else ", or the method fast")
        )
