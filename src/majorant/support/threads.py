"""One thread count for NGSolve, BLAS and the loops over blocks of cells."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from majorant.support.arrays import Array
from majorant.support.errors import InputError

T = TypeVar("T")

# Numbers in a block's largest array: enough to outweigh the interpreter, few enough for the cache.
BLOCK_NUMBERS = 200_000

_count: ContextVar[int] = ContextVar("threads", default=1)


def available_threads() -> int:
    """Return the number of cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_count() -> int:
    """Return the count that the enclosing `use_threads` has set, or 1 outside any."""
    return _count.get()


@contextmanager
def use_threads(count: int | None) -> Iterator[None]:
    """Work on `count` threads (None: every available core).

    BLAS is held to one thread per caller, since it is called from the threads counted here.
    """
    if count is not None and count < 1:
        raise InputError(f"threads must be at least 1, not {count}")
    token = _count.set(min(count or available_threads(), available_threads()))
    try:
        with threadpool_limits(1, user_api="blas"):
            yield
    finally:
        _count.reset(token)


@cache
def _pool(count: int, process: int) -> ThreadPoolExecutor:
    """Return this process's pool. A forked child needs its own, as it inherits no threads."""
    return ThreadPoolExecutor(count)


def each(work: Callable[[Any], T], items: Sequence[Any]) -> list[T]:
    """Return the work's result for each item, from the threads. Nested calls run serially."""
    if thread_count() == 1 or len(items) == 1:
        return [work(item) for item in items]
    return list(_pool(thread_count(), os.getpid()).map(work, items))


def _blocks(count: int, width: int) -> list[slice]:
    """Return blocks that do not depend on the thread count, so that the results do not either."""
    size = max(BLOCK_NUMBERS // max(width, 1), 16)
    return [slice(start, min(start + size, count)) for start in range(0, max(count, 1), size)]


def each_block(work: Callable[[slice], T], count: int, width: int) -> list[T]:
    """Return the work's result for each block of `count` items of `width` numbers each."""
    return each(work, _blocks(count, width))


def join_blocks(work: Callable[[slice], Array], count: int, width: int) -> Array:
    """Return the arrays of `each_block` joined. Each must have equally many rows for an item."""
    return join_block_tuples(lambda block: (work(block),), count, width)[0]


def join_block_tuples(
    work: Callable[[slice], tuple[Array, ...]], count: int, width: int
) -> tuple[Array, ...]:
    """Do as `join_blocks` does, for work that returns several arrays."""
    blocks = _blocks(count, width)
    if len(blocks) < 8:
        return tuple(map(np.concatenate, zip(*each(work, blocks), strict=True)))

    # Each block is copied at once, so that its memory is reused: fresh pages are slow to get.
    first = work(blocks[0])
    rows = [len(part) // blocks[0].stop for part in first]
    joined = tuple(
        np.empty((n * count, *part.shape[1:]), part.dtype)
        for n, part in zip(rows, first, strict=True)
    )

    def fill(block: slice) -> None:
        for n, whole, part in zip(rows, joined, work(block) if block.start else first, strict=True):
            np.concatenate([part], out=whole[n * block.start : n * block.stop], casting="safe")

    each(fill, blocks)
    return joined


def each_share(work: Callable[[slice], T], count: int) -> list[T]:
    """Return the work's result for each thread's equal share of `count` items."""
    ends = np.linspace(0, count, thread_count() + 1 if count > 10_000 else 2).astype(int)
    first, *rest = map(slice, ends[:-1], ends[1:])
    futures = [_pool(thread_count(), os.getpid()).submit(work, share) for share in rest]
    return [work(first), *(future.result() for future in futures)]
