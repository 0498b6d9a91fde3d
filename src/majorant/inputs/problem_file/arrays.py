"""The values of `fields`: the name of an array in a file or, in Python, the array itself."""

import hashlib
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator, SerializationInfo, WithJsonSchema

from majorant.support.arrays import Floats


@dataclass(frozen=True)
class GivenArray:
    """A read-only copy of the user's array. Two are equal if their `digest` is."""

    values: Floats = field(compare=False, repr=False)
    digest: str


def _source(value: Any) -> str | GivenArray:
    if isinstance(value, GivenArray) or (isinstance(value, str) and value.strip()):
        return value
    if not hasattr(value, "__array__") or not np.ndim(value):
        raise ValueError(
            "expected the name of an array in the mesh's file or, in Python, a NumPy array; "
            "numbers and formulas belong in `parameters`"
        )
    if np.ma.is_masked(value):
        raise ValueError("the array has masked entries; fill them")
    values = np.asarray(value)
    if values.dtype.kind not in "fiub":
        raise ValueError(f"the array must hold real numbers, not {values.dtype}")
    if values.size != len(values):
        raise ValueError(
            f"the array has the shape {values.shape}, but a field has one number for each cell or "
            "point; give each component a name of its own, as in `K[:, 0]`"
        )
    values = values.astype(float).ravel()
    values.flags.writeable = False
    return GivenArray(values, hashlib.sha256(values.tobytes()).hexdigest())


def _dumped(source: str | GivenArray, info: SerializationInfo) -> Any:
    """As JSON an array is only identified, since a result stores its values with the mesh."""
    if isinstance(source, str):
        return source
    if info.mode_is_json():
        return {"length": len(source.values), "sha256": source.digest}
    return source.values


FieldSources = dict[
    str,
    Annotated[
        str | GivenArray,
        PlainValidator(_source),
        PlainSerializer(_dumped),
        WithJsonSchema({"type": "string"}),
    ],
]
