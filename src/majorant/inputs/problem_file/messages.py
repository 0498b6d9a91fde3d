"""Refusals that name their place: the file, then the key."""

from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import ValidationError

from majorant.inputs.problem_file.fields import ALTERNATIVES
from majorant.support.errors import InputError


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` before the message of any refusal."""
    try:
        yield
    except InputError as error:
        if place is None or str(error).startswith(f"{place}:"):
            raise
        raise InputError(f"{place}: {error}") from None


def explain(error: ValidationError) -> str:
    """The first of Pydantic's complaints, in the terms of the problem file."""
    first = error.errors()[0]
    steps = [step for step in first["loc"] if step not in ALTERNATIVES]
    key = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)
    match first["type"]:
        case "value_error":
            message = str(first["ctx"]["error"])
        case "missing":
            message = "this key is required"
        case "dict_type":
            message = "expected `name: value` pairs"
        case "too_short":
            message = f"it needs at least {first['ctx']['min_length']} entries"
        case "too_long":
            message = f"it may have at most {first['ctx']['max_length']} entries"
        case "bool_parsing" | "bool_type":
            message = "expected true or false"
        case _:
            message = first["msg"].replace("Input should be", "expected")
            if isinstance(first["input"], str | int | float):
                message += f", not {first['input']!r:.40}"
    return f"{key[1:]}: {message}" if key else message
