"""The kinds of value in a problem. A file supplies every scalar as text, Python as it likes."""

import math
import re
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    WithJsonSchema,
    WrapValidator,
)

from majorant.inputs.formulas.parse import NUMBER

# Pydantic puts the chosen alternative into an error's location, where it is not a key.
SCALAR, MATRIX, REGIONS, LIST = ALTERNATIVES = ("<scalar>", "<matrix>", "<regions>", "<list>")
COMMA_ADVICE = "write decimals with a point, and put quotes round an expression that has a comma"


def _kind(value: object) -> str:
    if isinstance(value, str):
        return repr(value[:40])
    if isinstance(value, Mapping | list | tuple):
        return "a mapping" if isinstance(value, Mapping) else "a list"
    return "an empty value" if value is None else f"a {type(value).__name__}"


def _number(value: Any) -> float:
    if isinstance(value, str):
        value = value.strip().replace("−", "-")
        if not re.fullmatch(f"[-+]?{NUMBER}", value):
            advice = "; write decimals with a point, and no separators" if "," in value else ""
            raise ValueError(f"expected a finite number, not {_kind(value)}{advice}")
    elif isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"expected a number, not {_kind(value)}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"expected a finite number, not {'NaN' if math.isnan(number) else number}")
    return number


def _whole_number(value: Any) -> int:
    if isinstance(value, str) and re.fullmatch(r"[1-9][0-9]{0,2}\.000", value.strip()):
        raise ValueError(f"{value} may have a thousands separator; write it without the point")
    number = _number(value)
    if not number.is_integer():
        raise ValueError(f"expected a whole number, not {number}")
    return int(number)


def _formula(value: Any) -> str | float:
    if isinstance(value, str):
        return value
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"expected a number or an expression, not {_kind(value)}")
    return _number(value)


def _name(value: Any) -> Any:
    return str(value) if isinstance(value, Integral) and not isinstance(value, bool) else value


def _distinct_names(mapping: Any) -> Any:
    if not isinstance(mapping, Mapping):
        return mapping
    named = {_name(key): value for key, value in mapping.items()}
    if len(named) < len(mapping):
        raise ValueError("a tag is repeated, once as a number and once as text")
    return named


def _file(value: Any) -> Any:
    if not isinstance(value, str | Path) or not str(value).strip() or "\0" in str(value):
        raise ValueError(f"expected the name of a file, not {_kind(value)}")
    return value


def _square(rows: Any) -> Any:
    rows = rows.tolist() if hasattr(rows, "tolist") else rows
    if not all(isinstance(row, list | tuple) or getattr(row, "ndim", 0) == 1 for row in rows):
        raise ValueError("a matrix is a list of rows, as in [[2, 1], [0, 3]]")
    lengths = [len(row) for row in rows]
    if lengths not in ([2, 2], [3, 3, 3]):
        advice = f"; {COMMA_ADVICE}" if max(lengths, default=0) > len(lengths) else ""
        raise ValueError(
            f"a matrix must be 2×2 or 3×3, but its rows have {lengths} entries{advice}"
        )
    return rows


def _pair(point: list[float]) -> list[float]:
    if len(point) != 2:
        raise ValueError(
            f"a vertex is [x, y], not {len(point)} numbers; write decimals with a point"
        )
    return point


def _matrix_or_scalar(value: Any) -> str:
    return MATRIX if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0 else SCALAR


def _regions_or_one(value: Any) -> str:
    return REGIONS if isinstance(value, Mapping) else SCALAR


def _list_or_one(value: Any) -> str:
    return LIST if isinstance(value, list | tuple) else SCALAR


def _any_coefficient(value: Any) -> str:
    return REGIONS if isinstance(value, Mapping) else _matrix_or_scalar(value)


def _order(value: object, validate: Callable[[object], object]) -> object:
    """One complaint, in place of one for each of the two forms."""
    try:
        return validate(value)
    except ValidationError:
        raise ValueError(
            f"expected a whole number from 1 to 5 or `auto`, not {value!r:.40}"
        ) from None


Number = Annotated[float, BeforeValidator(_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_number)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_whole_number)]
Degree = Annotated[int, Field(ge=1, le=5), BeforeValidator(_whole_number)]
Order = Annotated[Degree | Literal["auto"], WrapValidator(_order)]
Name = Annotated[str, BeforeValidator(_name), WithJsonSchema({"type": ["string", "integer"]})]
Names = Annotated[
    Annotated[Name, Tag(SCALAR)] | Annotated[list[Name], Field(min_length=1), Tag(LIST)],
    Discriminator(_list_or_one),
]
File = Annotated[Path, BeforeValidator(_file)]
Formula = Annotated[
    str | float, BeforeValidator(_formula), WithJsonSchema({"type": ["number", "string"]})
]
Vertex = Annotated[
    list[Number], AfterValidator(_pair), Field(json_schema_extra={"minItems": 2, "maxItems": 2})
]
Loop = Annotated[list[Vertex], Field(min_length=3)]
ByName = BeforeValidator(_distinct_names)

_Scalar = Annotated[Formula, Tag(SCALAR)]
_Matrix = Annotated[list[list[Formula]], BeforeValidator(_square), Tag(MATRIX)]
_Material = Annotated[_Scalar | _Matrix, Discriminator(_matrix_or_scalar)]
Coefficient = Annotated[
    _Scalar | _Matrix | Annotated[dict[str, _Material], Field(min_length=1), ByName, Tag(REGIONS)],
    Discriminator(_any_coefficient),
]
RegionalFormula = Annotated[
    _Scalar | Annotated[dict[str, Formula], Field(min_length=1), ByName, Tag(REGIONS)],
    Discriminator(_regions_or_one),
]
