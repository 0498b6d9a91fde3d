"""Named expressions, which may use each other in any order."""

import re
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

from majorant.core.expressions.tree import Expression
from majorant.inputs.formulas.parse import NAME, RESERVED, names_in, parse
from majorant.support.errors import InputError

MAX_PARAMETERS = 500


def parse_parameters(texts: Mapping[str, str | float], dimension: int = 3) -> dict[str, Expression]:
    if len(texts) > MAX_PARAMETERS:
        raise InputError(f"parameters: there are {len(texts)}; the limit is {MAX_PARAMETERS}")
    for name in texts:
        if name in RESERVED:
            raise InputError(f"parameters.{name}: that name is built in; choose another")
        if not re.fullmatch(NAME, name):
            raise InputError(
                f"parameters: {name!r} is not a name; use letters, digits and _, a letter first"
            )
    needs = {
        name: sorted(names_in(text) & texts.keys()) if isinstance(text, str) else []
        for name, text in texts.items()
    }
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        raise InputError(f"parameters: defined in a circle: {' → '.join(error.args[1])}") from None
    parsed: dict[str, Expression] = {}
    for name in order:
        try:
            parsed[name] = parse(texts[name], parsed, dimension)
        except InputError as error:
            raise InputError(f"parameters.{name}: {error}") from None
    return parsed
