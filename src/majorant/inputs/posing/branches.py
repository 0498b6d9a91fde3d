"""Give each cell and boundary facet the branch of its formulas that is in force there."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from majorant.core.expressions.numbers import Number
from majorant.core.expressions.tree import Expression, in_order, node, remade, replaced
from majorant.core.intervals.enclose import enclose
from majorant.core.intervals.subdivision import Pieces
from majorant.core.problem import Piecewise, PosedProblem
from majorant.inputs.posing.indicators import regrouped
from majorant.inputs.posing.regions import compact
from majorant.inputs.posing.roots import without_cancelling_roots
from majorant.inputs.posing.switches import Outcomes, Simplices, branch, has_switch
from majorant.support.arrays import Floats, Indices, Mask, unique_rows
from majorant.support.errors import InputError
from majorant.support.threads import each_block

Formulas = tuple[Expression, ...]
# Deciding one switch can make the test of another affine, which is then decided in the next pass.
MAX_PASSES = 6
MAX_REWRITTEN = 2000
# These may cancel to nothing on a facet, as 1 − x − y and sin πx do.
_VANISHING = ("coordinate", "add", "sin", "cos")
TIED = (
    "A switch in {} lies within round-off of a mesh facet. It is taken to lie exactly on it, "
    "where its two sides count as equal."
)
NEAR = (
    "Warning: a switch in {} only just misses a boundary facet, by more than round-off. The "
    "formula is taken as written; if the facet should lie on the switch, give its value directly."
)


def with_branches(problem: PosedProblem) -> PosedProblem:
    """The same problem under the rule for ties, with constants in the form that a file stores."""
    mesh, dimension, notes = problem.mesh, problem.mesh.dimension, list(problem.notes)

    def on_cells() -> Simplices:
        return Simplices(mesh, Pieces.of_cells(mesh), np.arange(len(mesh.cells)))

    def on_facets() -> Simplices:
        whole = Pieces.of_sides(mesh, mesh.boundary)
        return Simplices(mesh, whole, mesh.boundary // (dimension + 1))

    def decided(data: Piecewise[Formulas], name: str, is_inside: bool) -> Piecewise[Formulas]:
        if not is_inside or any(map(has_switch, data.pieces)):
            data, remarks = _decided(data, on_cells() if is_inside else on_facets())
            notes.extend(remark.format(name) for remark in remarks if name)
        return compact(Piecewise(tuple(map(rounded, data.pieces)), data.index))

    def scalar(data: Piecewise[Expression], name: str, is_inside: bool) -> Piecewise[Expression]:
        found = decided(Piecewise(tuple((g,) for g in data.pieces), data.index), name, is_inside)
        return Piecewise(tuple(g for (g,) in found.pieces), found.index)

    flat = tuple(sum(matrix, ()) for matrix in problem.coefficient.pieces)
    entries = decided(Piecewise(flat, problem.coefficient.index), "the coefficient", True)
    starts = range(0, dimension**2, dimension)
    matrices = tuple(tuple(a[i : i + dimension] for i in starts) for a in entries.pieces)
    return replace(
        problem,
        coefficient=Piecewise(matrices, entries.index),
        reaction=scalar(problem.reaction, "the reaction", True),
        source=scalar(problem.source, "the source", True),
        transfer=scalar(problem.transfer, "the transfer coefficient", False),
        boundary_data=scalar(problem.boundary_data, "the boundary data", False),
        contacts=tuple(replace(c, current=rounded((c.current,))[0]) for c in problem.contacts),
        pairs=tuple(replace(pair, rise=rounded((pair.rise,))[0]) for pair in problem.pairs),
        exact=problem.exact and scalar(problem.exact, "", True),
        quantities=tuple(
            replace(each, formula=each.formula and rounded((each.formula,))[0])
            for each in problem.quantities
        ),
        notes=tuple(dict.fromkeys(notes)),
    )


def rounded(formulas: Formulas) -> Formulas:
    """With each fraction as a double and a radius, so that a stored problem gives equal bounds."""

    def change(part: Expression, inner: Formulas) -> Expression:
        return node(part.operation, inner, Number.of(part.value, part.number.radius))

    return tuple(replaced(formulas, change))


def _decided(data: Piecewise[Formulas], simplices: Simplices) -> tuple[Piecewise[Formulas], list]:
    """The data with their switches decided, and the remarks that this calls for."""
    pieces: list[Formulas] = []
    index, remarks, waiting = np.empty_like(data.index), set[str](), data.groups()
    for passes_left in reversed(range(MAX_PASSES)):
        changed: dict[Formulas, list[Indices]] = defaultdict(list)
        for formulas, members in waiting:
            for new, chosen in _branches(formulas, simplices[members], remarks):
                if new != formulas and passes_left:
                    changed[new].append(members[chosen])
                else:
                    for grouped, own in regrouped(new, simplices.whole[members[chosen]]):
                        index[members[chosen][own]] = len(pieces)
                        pieces.append(grouped)
        waiting = [(formulas, np.concatenate(lists)) for formulas, lists in changed.items()]
    return Piecewise(tuple(pieces), index), sorted(remarks)


def _branches(
    formulas: Formulas, simplices: Simplices, remarks: set[str]
) -> Iterator[tuple[Formulas, Indices]]:
    """Each form that the formulas take, with the simplices that have it."""
    everywhere = np.arange(len(simplices.cells))
    may_be_rough = simplices.are_facets and _are_rough(formulas, simplices).any()
    if not (may_be_rough or has_switch(formulas)):
        yield formulas, everywhere
        return
    blocks = each_block(
        lambda block: _outcomes(formulas, simplices[block], remarks), len(everywhere), 30
    )
    parts = list(blocks[0])
    table = np.concatenate([np.transpose([found[part] for part in parts]) for found in blocks])
    codes = np.column_stack([np.unique(column, return_inverse=True)[1] for column in table.T])
    distinct, index = unique_rows(codes)
    for _, members in Piecewise(tuple(range(len(distinct))), index).groups():
        new = _rebuilt(formulas, dict(zip(parts, table[members[0]], strict=True)))
        if new != formulas or not may_be_rough:
            yield new, members
            continue
        is_rough = _are_rough(formulas, simplices[members])
        is_rough &= np.cumsum(is_rough) <= MAX_REWRITTEN
        yield formulas, members[~is_rough]
        for facet in members[is_rough, None]:
            whole = simplices.whole[facet]
            yield tuple(without_cancelling_roots(g, whole) for g in formulas), facet


def _are_rough(formulas: Formulas, simplices: Simplices) -> Mask:
    """Where the formulas are not proved to have a bounded slope."""
    found = enclose(formulas, simplices.whole, 1)
    return ~np.isfinite(np.sum([g.padded()[0] + g.largest for g in found], axis=0))


def _outcomes(
    formulas: Formulas, simplices: Simplices, remarks: set[str]
) -> dict[Expression, Floats]:
    """The outcome of each switch. On a facet with a singular point, also 0 for what vanishes on
    it, since a singular factor would magnify its round-off."""
    with np.errstate(all="ignore"):
        outcomes = Outcomes(simplices)
        ranges = outcomes.enclose(formulas)
        found = dict(outcomes.found)
        if simplices.are_facets:
            slopes = np.sum([g.padded()[0] + g.largest for g in ranges], axis=0)
            is_rough = ~np.isfinite(slopes[: len(simplices.cells)])
            for part in in_order(formulas):
                if part.operation in _VANISHING:
                    found[part] = np.where(is_rough & outcomes.lies_on(part), 0, np.nan)
    remarks.update([TIED] * bool(outcomes.is_tied.any()) + [NEAR] * bool(outcomes.is_near.any()))
    return found


def _rebuilt(formulas: Formulas, outcomes: dict[Expression, float]) -> Formulas:
    def change(part: Expression, inner: Formulas) -> Expression:
        try:
            if np.isnan(outcomes.get(part, np.nan)):
                return remade(part, inner)
            return branch(part, inner, int(outcomes[part]))
        except InputError:
            # A constant may be undefined in a branch that is not taken, as 1/floor(x) may.
            return node(part.operation, inner, part.number)

    return tuple(replaced(formulas, change))
