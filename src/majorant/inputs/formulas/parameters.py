"""Named expressions, which may use each other in any order."""

import re
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from types import MappingProxyType

from majorant.core.expressions.tree import Expression
from majorant.inputs.formulas.parse import NAME, RESERVED, names_in, parse
from majorant.support.errors import InputError

MAX_PARAMETERS = 500


def parse_parameters(
    texts: Mapping[str, str | float],
    dimension: int = 3,
    fields: Mapping[str, Expression] = MappingProxyType({}),
) -> dict[str, Expression]:
    """Return every name that a formula may use: the parameters, and the `fields` they may use."""
    for key, names in (("parameters", texts), ("fields", fields)):
        if len(names) > MAX_PARAMETERS:
            raise InputError(f"{key}: there are {len(names)}; the limit is {MAX_PARAMETERS}")
        for name in names:
            if name in RESERVED:
                raise InputError(f"{key}.{name}: that name is built in; choose another")
            if not re.fullmatch(NAME, name):
                raise InputError(
                    f"{key}: {name!r} is not a name; use letters, digits and _, a letter first"
                )
            if name in texts and name in fields:
                raise InputError(f"fields.{name}: a parameter has that name too; rename one")
    needs = {
        name: sorted(names_in(text) & texts.keys()) if isinstance(text, str) else []
        for name, text in texts.items()
    }
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        raise InputError(f"parameters: defined in a circle: {' → '.join(error.args[1])}") from None
    parsed = dict(fields)
    for name in order:
        try:
            parsed[name] = parse(texts[name], parsed, dimension)
        except InputError as error:
            raise InputError(f"parameters.{name}: {error}") from None
    return parsed
