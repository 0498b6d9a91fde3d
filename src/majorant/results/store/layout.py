"""Typed access to a record. A right checksum does not show that the contents make sense."""

from typing import Any, TypeVar

import numpy as np

from majorant.results.store.record import Record
from majorant.support.arrays import Array
from majorant.support.errors import InputError

T = TypeVar("T")


def _array(record: Record, name: str, kinds: str, shape: tuple[int | None, ...]) -> Array:
    if name not in record.arrays:
        raise InputError(f"the array {name} is missing")
    array = record.arrays[name]
    if (
        array.dtype.kind not in kinds
        or array.ndim != len(shape)
        or any(size not in (None, found) for size, found in zip(shape, array.shape, strict=True))
    ):
        raise InputError(f"the array {name} has the wrong type or shape, {array.shape}")
    return array


def reals(record: Record, name: str, *shape: int | None) -> Array:
    """Finite numbers; None in the shape stands for any length."""
    array = _array(record, name, "f", shape).astype(float, copy=False)
    if not np.isfinite(array).all():
        raise InputError(f"the array {name} has a value that is NaN or infinite")
    return array


def indices(record: Record, name: str, count: int, *shape: int | None, least: int = 0) -> Array:
    """Numbers of items, of which there are `count`."""
    array = _array(record, name, "iu", shape)
    if array.size and (array.min() < least or array.max() >= count):
        raise InputError(f"the array {name} has an index out of range")
    return array.astype(np.int64, copy=False)


def mask(record: Record, name: str, count: int) -> Array:
    return _array(record, name, "b", (count,))


def typed(value: Any, kind: type[T]) -> T:
    """A JSON value that must be of this type; a float may be written as an integer."""
    if kind is float and type(value) is int:
        value = float(value)
    if type(value) is not kind:
        raise InputError(f"an attribute should be of type {kind.__name__}, but is {value!r:.40}")
    return value


def optional(value: Any, kind: type[T]) -> T | None:
    return None if value is None else typed(value, kind)


def texts(values: Any) -> tuple[str, ...]:
    return tuple(typed(value, str) for value in typed(values, list))
