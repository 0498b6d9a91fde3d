"""One thread count for NGSolve, BLAS and the loops over blocks of cells."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from majorant.arrays import Array
from majorant.errors import InputError

T = TypeVar("T")

# Numbers in a block's largest array: enough to outweigh the interpreter, few enough for the cache.
BLOCK_NUMBERS = 200_000

_count: ContextVar[int] = ContextVar("threads", default=1)


def available_threads() -> int:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_count() -> int:
    """The count set by the enclosing `use_threads`; 1 outside."""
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
    """Keyed by process, because a forked child inherits the pool but not its threads."""
    return ThreadPoolExecutor(count)


def each_block(work: Callable[[slice], T], count: int, width: int) -> list[T]:
    """Run `work` on blocks of `count` items of `width` numbers each.

    The blocks do not depend on the thread count, so neither do the results.
    """
    size = max(BLOCK_NUMBERS // max(width, 1), 16)
    blocks = [slice(start, min(start + size, count)) for start in range(0, max(count, 1), size)]
    if thread_count() == 1 or len(blocks) == 1:
        return [work(block) for block in blocks]
    return list(_pool(thread_count(), os.getpid()).map(work, blocks))


def join_blocks(work: Callable[[slice], Array], count: int, width: int) -> Array:
    """The arrays that `work` returns for each block, joined."""
    return np.concatenate(each_block(work, count, width))


def join_block_tuples(
    work: Callable[[slice], tuple[Array, ...]], count: int, width: int
) -> tuple[Array, ...]:
    """Like `join_blocks`, for work that returns several arrays."""
    results = each_block(work, count, width)
    return tuple(np.concatenate(arrays) for arrays in zip(*results, strict=True))


def each_share(work: Callable[[slice], T], count: int) -> list[T]:
    """Run `work` on one equal share of the items for each thread; the caller takes the first."""
    ends = np.linspace(0, count, thread_count() + 1 if count > 10_000 else 2).astype(int)
    first, *rest = map(slice, ends[:-1], ends[1:])
    futures = [_pool(thread_count(), os.getpid()).submit(work, share) for share in rest]
    return [work(first), *(future.result() for future in futures)]
