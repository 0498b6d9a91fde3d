"""lower ≤ error ≤ upper on random problems; campaign.py runs thousands more of the same."""

from dataclasses import replace
from math import pi, sqrt

import campaign
import numpy as np
import pytest
import trial
from cases import METHODS, draw
from reference import Truth

from majorant.core.elements.function import Function, numbering
from majorant.support.threads import use_threads
from majorant.witness import methods

SEEDS = range(60)


@pytest.mark.parametrize("seed", SEEDS)
def test_bounds_hold(seed):
    with use_threads(1):
        outcome = trial.run(seed)
    assert outcome.refusal is None
    assert outcome.violations == []


def test_the_seeds_cover_every_method_and_kind_of_problem():
    cases = [draw(seed) for seed in SEEDS]
    assert {case.method for case in cases} == set(METHODS) == set(methods.BY_NAME)
    for trait, values in {
        "dimension": {2, 3},
        "degree": {1, 2, 3, 4, 5},
        "material": {"constant", "varying", "regions"},
        "shape": {"box", "notched", "holed"},
        "split": {"all", "opposite", "scattered", "side", "facet"},
        "quantity": {"none", "mean", "current"},
    }.items():
        assert {case.traits[trait] for case in cases} >= values


@pytest.mark.parametrize("field", ["lower", "upper", "quantities"])
def test_the_campaign_notices_a_bound_that_is_slightly_false(monkeypatch, capsys, field):
    """Seed 324 is a tight enclosure with a quantity."""
    honest = methods.BY_NAME["enclosure"]

    def false(*arguments):
        witness, bounds = honest(*arguments)
        found = bounds.quantities["quantity"]
        moved = replace(found, lower=1.001 * found.lower, upper=1.001 * found.upper)
        changes = {"lower": 1.001 * bounds.lower, "upper": 0.999 * bounds.upper}
        return witness, replace(bounds, **{field: changes.get(field, {"quantity": moved})})

    assert campaign.report([campaign.attempt(("problems", 324))])
    monkeypatch.setitem(methods.BY_NAME, "enclosure", false)
    assert not campaign.report([campaign.attempt(("problems", 324))])
    assert "violations: 1" in capsys.readouterr().out


def test_the_truth_is_right_where_it_is_known():
    case = draw(0)
    mesh = replace(case.mesh, points=case.mesh.points / case.mesh.points.max(axis=0))
    truth = Truth({"coefficient": [[2, 5], [-5, 3]], "exact": "sin(pi*x)*sin(pi*y)"}, mesh)
    zero = Function(mesh, 2, np.zeros(numbering(mesh, 2).max() + 1))
    assert truth.error(zero) == pytest.approx([pi * sqrt(5) / 2] * 2, rel=1e-7)
    assert truth.mean(np.arange(len(mesh.cells))) == pytest.approx([4 / pi**2] * 2, rel=1e-7)
    facets = mesh.side_vertices(mesh.boundary)
    left = facets[(mesh.points[facets, 0] == 0).all(axis=1)]
    assert truth.current(left) == pytest.approx([-4, -4], rel=1e-7)
