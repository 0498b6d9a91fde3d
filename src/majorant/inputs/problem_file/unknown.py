"""Advice for formulas that mention u itself, which no data may depend on."""

import re
from collections.abc import Container

from majorant.inputs.formulas.parse import names_in
from majorant.support.errors import InputError

ROBIN = "`robin: {transfer: α, ambient: u₀}` for A∇u·n = α·(u₀ − u)"
NO_CONVECTION = "convection is not supported: the equation is −div A∇u + cu = f"
_DERIVATIVE = re.compile(r"[uT]_?[xyz]|d[uT](_?d[xyz])?|(grad|nabla)_?[uT]?")
_MENDS = {
    "neumann": f"write {ROBIN}",
    "robin": "`robin` already means A∇u·n = transfer·(ambient − u), with data that are given",
    "source": "move a term −c·u to the left side, as `reaction: c`",
    "reaction": "`reaction` is only the factor c of the term c·u",
    "coefficient": "nonlinear problems are not supported",
    "dirichlet": "use `floating` for a contact of unknown value, or `periodic` if sides repeat",
    "formula": "name a quantity, such as `{point: [0, 0]}`, and use its name",
}


def refuse_unknown(key: str, text: str | float, defined: Container[str]) -> None:
    """Refuse a formula with u or its derivatives, unless those names are `defined`.

    `key` is the kind of data, such as `source`, and decides the advice.
    """
    if not isinstance(text, str):
        return
    names = sorted(name for name in names_in(text) if name not in defined)
    if "∇" in text or any(map(_DERIVATIVE.fullmatch, names)):
        mend = NO_CONVECTION if key in ("source", "reaction", "parameters") else _MENDS.get(key)
        raise InputError(f"it cannot use derivatives of u; {mend or 'write it in x, y and z'}")
    mend = _MENDS.get(key, f"use `reaction: c` for a term c·u, and {ROBIN}")
    if "u" in names:
        raise InputError(f"it cannot depend on the unknown u; {mend}")
    if "T" in names and key in ("neumann", "source"):
        raise InputError(
            f"unknown name 'T'; define it under `parameters`, or if it is the unknown, {mend}"
        )
