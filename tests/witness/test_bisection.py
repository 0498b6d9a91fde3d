"""Refinement keeps the domain, the tags, conformity and the cells' shapes."""

from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from majorant import Problem
from majorant.inputs.posing.meshing import build_mesh
from majorant.witness.bisection import ALL_EDGES, LONGEST_EDGE, refine

SENSOR = Path(__file__).parents[2] / "config" / "problems" / "hall_sensor.msh"


def measures(mesh, simplices):
    edges = mesh.points[simplices[:, 1:]] - mesh.points[simplices[:, :1]]
    return np.sqrt(np.linalg.det(edges @ edges.swapaxes(1, 2)))


def invariants(mesh):
    """A hanging node would add to the facets that only one cell has."""
    facets = Counter(f for cell in mesh.cells.tolist() for f in combinations(cell, mesh.dimension))
    assert max(facets.values()) <= 2
    outer = np.array([facet for facet, count in facets.items() if count == 1])
    groups = {"all": mesh.cells, "outer": outer}
    groups |= {("region", region.name): mesh.cells[region.members] for region in mesh.regions}
    groups |= {("part", part.name): part.members for part in mesh.parts}
    return {name: measures(mesh, simplices).sum() for name, simplices in groups.items()}


def worst_shape(mesh):
    corners = mesh.points[mesh.cells]
    diameters = np.linalg.norm(corners[:, :, None] - corners[:, None], axis=3).max(axis=(1, 2))
    return (measures(mesh, mesh.cells) / diameters**mesh.dimension).min()


@pytest.mark.parametrize(
    "section",
    [{"file": SENSOR}, {"shape": "lshape", "maxh": 0.5}, {"shape": "fichera", "maxh": 1}],
    ids=["sensor", "lshape", "fichera"],
)
def test_repeated_local_refinement(section):
    mesh, random = build_mesh(Problem(mesh=section)), np.random.default_rng(1)
    expected, shape, count = invariants(mesh), worst_shape(mesh), len(mesh.cells)
    for _ in range(8):
        marks = np.zeros(len(mesh.cells), dtype=int)
        marks[random.choice(len(marks), 3)] = LONGEST_EDGE
        marks[(mesh.cells == 0).any(axis=1)] = random.choice([LONGEST_EDGE, ALL_EDGES])
        step = refine(mesh, marks)
        children = np.bincount(step.cell_parents)
        assert (children[marks > 0] >= 2).all()
        assert (children[marks == ALL_EDGES] == 2**mesh.dimension).all()
        assert np.bincount(step.cell_parents, step.mesh.volumes) == pytest.approx(mesh.volumes)
        mesh = step.mesh
    assert len(mesh.cells) > count
    assert invariants(mesh) == pytest.approx(expected, rel=1e-10)
    assert worst_shape(mesh) > shape / 10
