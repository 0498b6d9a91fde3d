"""Time a bound on mapped cells or on many regions beside its plain twin. Prints one JSON object."""

import argparse
import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from time import process_time

import numpy as np
from measure import PROBLEMS

from majorant import Problem
from majorant.core.elements import lagrange
from majorant.core.elements.maps import through_nodes
from majorant.core.mesh import Group
from majorant.core.problem import PosedProblem
from majorant.inputs.meshes import shapes
from majorant.inputs.posing.pose import pose
from majorant.results.one_mesh import certify_posed
from majorant.support.threads import use_threads


def bent(dimension: int, n: int, is_mapped: bool) -> PosedProblem:
    """The example of `measure.py`. Its vertices follow a smooth map, and its cells may too."""
    grid = (shapes.square if dimension == 2 else shapes.cube)(n=n)

    def moved(points: np.ndarray) -> np.ndarray:
        return points + 0.3 * points * (1 - points) * np.sin(3 * np.roll(points, 1, axis=-1))

    mesh = replace(grid, points=moved(grid.points))
    if is_mapped:
        nodes = moved(lagrange.nodes(dimension, 2) @ grid.corners())
        mesh = replace(mesh, maps=through_nodes(mesh, nodes.swapaxes(1, 2)))
    return pose(Problem(**{**PROBLEMS[dimension], "exact": None}), mesh)


def tiled(decades: int, n: int, is_tiled: bool) -> PosedProblem:
    """A current through n² squares, with conductivities over some decades or all alike."""
    mesh = shapes.square(n=n)
    tiles = (n * mesh.corners().mean(axis=1)).astype(int) @ [n, 1]
    regions = tuple(Group(None, *each) for each in enumerate(np.argsort(tiles).reshape(-1, 2)))
    values = 10 ** np.random.default_rng(0).uniform(0, decades, n * n)
    problem = Problem(
        coefficient=dict(enumerate(values)) if is_tiled else 1,
        boundary={"left": {"dirichlet": 0}, "right": {"dirichlet": 1}, "default": {"neumann": 0}},
        quantity={"current": "right"},
    )
    return pose(problem, replace(mesh, regions=regions) if is_tiled else mesh)


def seconds_of(make: Callable[[], PosedProblem], method: str, order: int) -> float:
    """CPU seconds for posing, solving and bounding."""
    started = process_time()
    certify_posed(make(), method=method, order=order)
    return process_time() - started


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=("mapped", "regions", "contrast"))
    parser.add_argument("method")
    for name in ("dimension", "n", "order"):
        parser.add_argument(name, type=int)
    given = parser.parse_args()
    make = partial(tiled, 1 if given.kind == "regions" else 6)
    make = partial(bent, given.dimension) if given.kind == "mapped" else make
    with use_threads(1):
        # In turns. The first round also loads the libraries.
        runs = [
            [
                seconds_of(partial(make, given.n, x), given.method, given.order)
                for x in (False, True)
            ]
            for _ in range(2)
        ]
    plain, special = np.min(runs, axis=0)
    print(
        json.dumps(
            {"plain": plain, "special": special, "cells": len(make(given.n, False).mesh.cells)}
        )
    )
