"""What may help when data are refused. Samples decide this, since no bound rests on it."""

from dataclasses import replace

import numpy as np

from majorant.core.expressions.tree import Expression
from majorant.core.intervals.enclose import sample
from majorant.core.intervals.subdivision import Pieces
from majorant.support.arrays import Mask

# Of the size of a cell.
_POINTLIKE = 1e-6


def are_at_vertices(pieces: Pieces) -> Mask:
    return pieces.inside.mean(axis=1).max(axis=1) > 1 - 10 * _POINTLIKE


def singularity_advice(g: Expression, unproved: Pieces) -> str:
    """Why g may not be proved square integrable on these pieces, and what to do about the first."""
    cut, dimension = "cut the singularity off with min or max", unproved.dimension
    if (unproved.fraction > _POINTLIKE**dimension).any():
        return f"it may be undefined or unbounded on more than a point; {cut}"
    centre, weights = unproved.inside[0].mean(axis=0), np.sqrt([29.0, 2, 3, 1])[: dimension + 1]
    points = centre + np.outer([1e-4, 1e-6], weights / weights.sum() - centre)
    owner = replace(unproved[:1], fraction=np.ones(1), inside=np.eye(dimension + 1)[None])
    far, near = np.abs(sample([g], owner, points)[0][0])
    if not near < far * 100 ** (dimension / 2 - 0.02):
        return f"it grows too fast there; {cut}"
    if are_at_vertices(unproved)[0]:
        return f"no power law is proved for it there; {cut}"
    return f"put a mesh vertex on the singular point, or {cut}"
