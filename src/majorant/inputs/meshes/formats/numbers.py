"""Strict, vectorised reading of numbers from text or binary data."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from majorant.inputs.meshes.precision import rounding
from majorant.support.arrays import Array, Floats, Indices, Mask
from majorant.support.errors import InputError

CUT_SHORT = "it has fewer numbers than it announces; is it cut short?"
_CHUNK_BYTES = 1 << 20


def parse_numbers(text: bytes) -> Floats:
    """Return every word of the text as a float, parsing in chunks to bound the memory used."""
    chunks, start = [np.empty(0)], 0
    while start < len(text):
        space = re.compile(rb"\s").search(text, start + _CHUNK_BYTES)
        end = space.end() if space else len(text)
        words = text[start:end].split()
        try:
            chunks.append(np.fromiter(map(float, words), float, len(words)))
        except ValueError:
            word = next(word for word in words if not _is_number(word))[:40].decode("latin-1")
            hint = "; write decimals with a point, and part numbers by spaces" * ("," in word)
            raise InputError(f"it has {word!r} where a number should be{hint}") from None
        start = end
    return np.concatenate(chunks)


def _is_number(word: bytes) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def is_whole(values: Array) -> Mask:
    """Tell which values are whole numbers small enough for a double to hold exactly."""
    return (values == np.round(values)) & (np.abs(values) <= 2**53)


def whole(values: Array) -> Indices:
    """Return the values as integers, or refuse them if one is not whole."""
    if values.dtype.kind == "f":
        for value in values[~is_whole(values)][:1]:
            raise InputError(f"it has {value} where a whole number should be")
    return values.astype(np.int64, copy=False)


def as_declared(values: Floats, kind: np.dtype) -> Array:
    """Return parsed numbers in the file's declared type, unless that would change an integer.

    Text with fewer digits than single precision has is kept as printed, so that its rounding shows.
    """
    if kind.kind == "f":
        return values if kind.itemsize == 4 and rounding(values) > 5e-7 else values.astype(kind)
    return values.astype(np.int64) if is_whole(values).all() else values


class Numbers:
    """A cursor over text, or over binary data if the byte order "<" or ">" is given."""

    def __init__(self, data: bytes, byte_order: str | None = None) -> None:
        self.byte_order, self.position = byte_order, 0
        self.data = np.frombuffer(data, np.uint8) if byte_order else parse_numbers(data)

    def records(self, count: int, *columns: tuple[str, int]) -> list[Array]:
        """Read `count` rows, and return one table for each column's (NumPy type code, width)."""
        types = [np.dtype((self.byte_order or "=") + code) for code, _ in columns]
        sizes = [
            width * (kind.itemsize if self.byte_order else 1)
            for kind, (_, width) in zip(types, columns, strict=True)
        ]
        end = self.position + count * sum(sizes)
        if count < 0 or end > len(self.data):
            raise InputError(CUT_SHORT)
        rows, self.position = self.data[self.position : end].reshape(count, sum(sizes)), end
        tables = []
        for kind, table in zip(types, np.split(rows, np.cumsum(sizes)[:-1], axis=1), strict=True):
            if self.byte_order:
                table = np.ascontiguousarray(table).view(kind)
            tables.append(table.astype(float) if kind.kind == "f" else whole(table))
        return tables

    def take(self, code: str, count: int) -> Array:
        return self.records(count, (code, 1))[0].ravel()

    def integer(self, code: str) -> int:
        return int(self.take(code, 1)[0])

    def rest(self, code: str) -> Array:
        size = np.dtype(code).itemsize if self.byte_order else 1
        return self.take(code, (len(self.data) - self.position) // size)

    def finish(self) -> None:
        """Refuse the file if numbers are left over: a count is wrong, and cells may be lost."""
        if self.position != len(self.data):
            raise InputError("it has more numbers than it announces; was it edited by hand?")


def runs(numbers: Indices, layout: Callable[[Indices], tuple[slice, int]]) -> Iterator[Indices]:
    """Cut records of varying length into tables of consecutive like ones.

    From the numbers that start with a record, `layout` gives the columns that fix its length,
    and that length.
    """
    while len(numbers):
        key, width = layout(numbers)
        count = like_records(numbers, key, width)
        yield numbers[: count * width].reshape(count, width)
        numbers = numbers[count * width :]


def like_records(numbers: Array, key: slice, width: int) -> int:
    """Count the records of this width, from the first on, that agree in the columns `key`."""
    if not 0 < width <= len(numbers):
        raise InputError(CUT_SHORT)
    table, count = numbers[: len(numbers) // width * width].reshape(-1, width), 1
    while count < len(table):
        alike = (table[count : 8 * count, key] == table[0, key]).all(axis=1)
        count += len(alike) if alike.all() else int(alike.argmin())
        if not alike.all():
            break
    return count
