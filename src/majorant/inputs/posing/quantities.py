"""From the names in a problem's quantities to facets, cells and points of the mesh."""

from collections.abc import Mapping

import numpy as np

from majorant.core.expressions.tree import Expression
from majorant.core.mesh import Mesh
from majorant.core.problem import Quantity
from majorant.inputs.posing.facets import facets_named
from majorant.inputs.posing.points import known_point, placed_point
from majorant.inputs.posing.regions import region_cells
from majorant.inputs.problem_file.messages import located
from majorant.inputs.problem_file.quantities import (
    UNNAMED,
    QuantitySection,
    key_of,
    parse_formula,
    parse_number,
)
from majorant.inputs.problem_file.section import WHOLE_DOMAIN
from majorant.support.arrays import Mask
from majorant.support.errors import InputError


def pose_quantities(
    mesh: Mesh,
    asked: Mapping[str, QuantitySection],
    parameters: Mapping[str, Expression],
    parts: Mapping[str, Mask],
    notes: list[str],
) -> tuple[Quantity, ...]:
    """Pose the quantities in their order. `parts` has the facets of each entry of `boundary`."""
    places, posed = _Places(mesh, parts, notes), []
    for name, section in asked.items():
        if section.formula is not None:
            formula = parse_formula(name, asked, parameters)
            posed.append(Quantity("formula", name, str(section.formula), formula=formula))
        elif section.point is not None:
            with located(f"{key_of(name)}.point"):
                point = known_point(mesh, [parse_number(x, parameters) for x in section.point])
                subject = ", ".join(f"{value:.12g}" for value in point)
                point = placed_point(mesh, point, name, notes)
            posed.append(Quantity("point", name, subject, point=point))
        elif section.current is not None:
            with located(f"{key_of(name)}.current"):
                posed.append(places.current(name, _listed(section.current)))
        elif section.mean is not None:
            with located(f"{key_of(name)}.mean"):
                posed.append(places.mean(name, _listed(section.mean)))
        elif section.energy is not None:
            with located(f"{key_of(name)}.energy"):
                posed.append(places.energy(name, _listed(section.energy)))
    return tuple(posed)


def _listed(keys: str | list[str]) -> list[str]:
    return keys if isinstance(keys, list) else [keys]


class _Places:
    """Looks up the regions and the boundary parts that quantities name."""

    def __init__(self, mesh: Mesh, parts: Mapping[str, Mask], notes: list[str]) -> None:
        self.mesh, self.parts, self.notes = mesh, parts, notes

    def current(self, name: str, keys: list[str]) -> Quantity:
        members = self._union(name, [self._facets(key, self.notes) for key in keys])
        return Quantity("current", name, ", ".join(keys), members)

    def energy(self, name: str, keys: list[str]) -> Quantity:
        members = self._union(name, [self._cells(key, self.notes) for key in keys])
        return Quantity("energy", name, ", ".join(keys), members)

    def mean(self, name: str, keys: list[str]) -> Quantity:
        nouns, masks = zip(*(self._region_or_part(name, key) for key in keys), strict=True)
        if len(set(nouns)) > 1:
            raise InputError(
                f"{keys[nouns.index('region')]!r} is a region and {keys[nouns.index('part')]!r} "
                "is a boundary part; ask for two means"
            )
        members, subject = self._union(name, list(masks)), ", ".join(keys)
        return Quantity("mean" if nouns[0] == "region" else "boundary_mean", name, subject, members)

    def _union(self, name: str, masks: list[Mask]) -> Mask:
        counts = np.sum(masks, axis=0)
        if counts.max() > 1:
            self.notes.append(f"The places listed for {name!r} overlap; the overlap counts once.")
        return counts > 0

    def _facets(self, key: str, notes: list[str]) -> Mask:
        try:
            members = self.parts[key] if key in self.parts else facets_named(self.mesh, key, notes)
        except InputError as error:
            raise InputError(f"{error}; `boundary` has {', '.join(self.parts)}") from None
        if not members.any():
            raise InputError(f"the part {key!r} has no facets")
        return members

    def _cells(self, key: str, notes: list[str]) -> Mask:
        if key != WHOLE_DOMAIN:
            return region_cells(self.mesh, key)
        if all(group.name != WHOLE_DOMAIN for group in self.mesh.regions):
            return np.ones(len(self.mesh.cells), dtype=bool)
        if not (members := region_cells(self.mesh, key)).all():
            notes.append("`all` is the mesh's region of that name, and not the whole domain.")
        return members

    def _region_or_part(self, name: str, key: str) -> tuple[str, Mask]:
        """Return `region` or `part`, and its members. Either word before a key makes it plain."""
        lookups = {"region": self._cells, "part": self._facets}
        found, failures = [], []
        for noun, lookup in lookups.items():
            remarks: list[str] = []
            try:
                found.append((noun, lookup(key, remarks), remarks))
            except InputError as error:
                failures.append(str(error))
        word, _, rest = key.partition(" ")
        if not found and word in lookups:
            return word, lookups[word](rest, self.notes)
        if not found:
            raise InputError("; and ".join(failures))
        if len(found) > 1:
            doubt = f"{key!r} is both a region and a boundary part"
            if name != UNNAMED:
                raise InputError(f"{doubt}; write `region {key}` or `part {key}`")
            self.notes.append(f"{doubt}. The mean is over the region; else write `part {key}`.")
        noun, members, remarks = found[0]
        self.notes += remarks
        return noun, members
