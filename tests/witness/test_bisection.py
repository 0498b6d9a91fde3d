"""Refinement keeps the domain, the tags, conformity and the cells' shapes."""

from collections import Counter
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from majorant import Problem
from majorant.inputs.meshes import shapes
from majorant.inputs.posing.meshing import build_mesh
from majorant.inputs.posing.pose import pose
from majorant.witness.bisection import ALL_EDGES, LONGEST_EDGE, refine
from majorant.witness.marking import refined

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


@pytest.mark.parametrize("mesh", [shapes.square(n=3), shapes.cube(n=2)], ids=["square", "cube"])
def test_periodic_sides_keep_matching(mesh):
    """Shuffled numbers and a shear give matched edges other orders, and other roundings."""
    random, dimension = np.random.default_rng(2), mesh.dimension
    shear = np.eye(dimension) + 0.1 * random.random((dimension, dimension))
    order = random.permutation(len(mesh.points))
    numbers = np.argsort(order)
    parts = tuple(replace(part, members=np.sort(numbers[part.members])) for part in mesh.parts)
    cells = np.sort(numbers[mesh.cells])
    mesh = replace(mesh, points=mesh.points[order] @ shear, cells=cells, parts=parts)
    sides = [("left", "right"), ("bottom", "top"), ("back", "front")][:dimension]
    problem = pose(Problem(boundary={one: {"periodic": other} for one, other in sides}), mesh)
    for _ in range(6):
        marks = np.zeros(len(problem.mesh.cells), dtype=int)
        marks[random.choice(len(marks), 4)] = [LONGEST_EDGE, ALL_EDGES] * 2
        problem = refined(problem, marks)
        finer, rows = problem.mesh, problem.mesh.side_vertices(problem.mesh.boundary)
        for pair, shift in zip(problem.pairs, shear, strict=True):
            shifts = finer.points[pair.images] - finer.points[rows[pair.facets]]
            assert np.abs(shifts - shift).max() < 1e-14
            assert (np.sort(pair.images) == rows[pair.partners]).all()
        used = np.concatenate([[pair.facets, pair.partners] for pair in problem.pairs], axis=None)
        assert sorted(used) == list(range(len(rows)))
    assert invariants(finer) == pytest.approx(invariants(mesh), rel=1e-10)


def test_children_keep_every_kind_of_data():
    keys = Problem(
        mesh={"shape": "cube", "n": 2},
        reaction="if(x < 0.5, 1, 2)",
        boundary={"left": {"floating": 1}, "default": {"robin": {"transfer": 3}}},
        quantities={"a": {"mean": "top"}, "b": {"energy": "all"}, "c": {"point": [0, 0, 0]}},
    )
    problem = pose(keys)
    finer = refined(problem, np.arange(len(problem.mesh.cells)) % 3)
    mesh = finer.mesh
    x, _, _ = middles = mesh.points[mesh.side_vertices(mesh.boundary)].mean(axis=1).T
    assert (finer.contacts[0].members == (x == 0)).all()
    assert [finer.transfer.pieces[k].value for k in finer.transfer.index] == list(3 * (x > 0))
    assert (finer.quantities[0].members == (middles[1] == 1)).all()
    assert len(finer.quantities[1].members) == len(mesh.cells)
    is_east = mesh.corners().mean(axis=1)[:, 0] > 0.5
    assert [finer.reaction.pieces[k].value for k in finer.reaction.index] == list(1 + is_east)
