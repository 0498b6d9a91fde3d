"""The field of a file that the user means."""

import re

from majorant.inputs.meshes.formats.contents import Contents
from majorant.inputs.meshes.formats.pieces import GLOBAL_NUMBERS
from majorant.support.errors import InputError

_BOOKKEEPING = ("vtk", "avt", "gmsh:", "skfem:", *GLOBAL_NUMBERS)
_MOST_LISTED = 12


class NotTheSolution(InputError):
    """The file was saved in a way that loses the solution, so the user must save it again."""


def chosen_field(contents: Contents, field: str | None, notes: list[str]) -> str:
    """Return the name of the field asked for, or of the only one, and append remarks to `notes`."""
    known = [*contents.fields, *contents.cell_fields, *contents.linked_fields]
    steps = (name for name in known if re.sub(r"\[\d+\]$", "", name) not in contents.aliases)
    names = [name for name in (*contents.aliases, *steps) if not name.startswith(_BOOKKEEPING)]
    if field is None and len(names) == 1:
        field = names[0]
    if field is not None and field in contents.aliases:
        field, note = contents.aliases[field]
        notes.append(note)
    if field is not None and field in known:
        return field
    listing = f"its nodal fields are {_listed(names)}" if names else "it has no nodal field"
    if field in contents.other_fields:
        raise NotTheSolution(
            f"the field {field!r} {contents.other_fields[str(field)]}; a continuous solution must "
            f"be saved as point data, and {listing}"
        )
    if not names:
        on_cells = [name for name in contents.other_fields if not name.startswith(_BOOKKEEPING)]
        raise NotTheSolution(
            listing + f", only one value for each cell in {_listed(on_cells)}" * bool(on_cells)
        )
    if field is None:
        raise InputError(f"{listing}; name one with `field`")
    if f"{field}[0]" in known:
        raise InputError(f"the field {field!r} has several steps, so name one: {listing}")
    raise InputError(f"it has no field {field!r}; {listing}")


def _listed(names: list[str]) -> str:
    words = [repr(name) for name in names]
    if len(words) > _MOST_LISTED:
        words[_MOST_LISTED - 2 : -1] = ["…"]
    return ", ".join(words)
