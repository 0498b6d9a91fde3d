"""Bounds and quantities hold on random problems with every kind of condition."""

from dataclasses import replace
from decimal import localcontext
from functools import cache

import campaign
import condition_trial
import energy_norm
import numpy as np
import pytest
from conditions import draw
from layers import DIGITS

from majorant.core.elements.function import Function, numbering
from majorant.support.threads import use_threads

SEEDS = range(60)


@cache
def outcome_of(seed):
    with use_threads(1):
        return condition_trial.run(seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_bounds_hold(seed):
    assert outcome_of(seed).violations == []


def test_the_seeds_get_bounds_for_every_kind_of_problem():
    bounded = [o for o in map(outcome_of, SEEDS) if not o.refusal]
    assert len(bounded) > 0.75 * len(SEEDS)
    currents = {f"current_{kind}" for kind in ("dirichlet", "robin", "periodic")}
    for trait, values in {
        "dimension": {"2", "3"},
        "conditions": {"dirichlet", "neumann", "robin", "floating", "periodic"},
        "reaction": {"none", "all", "part"},
        "material": {"scalar", "matrix", "hall", "full"},
        "v": {"galerkin", "everywhere", "interpolant"},
        "quantity": currents
        | {"list", "mean", "boundary_mean", "energy", "point_inside", "formula"},
    }.items():
        assert {word for o in bounded for word in str(o.traits[trait]).split("+")} >= values


@pytest.mark.parametrize("seed", range(12))
def test_quadrature_on_cells_agrees_with_integration_on_boxes(seed):
    with localcontext(DIGITS):
        case = draw(seed)
        zero = Function(case.mesh, 2, np.zeros(numbering(case.mesh, 2).max() + 1))
        assert abs(energy_norm.error(case, zero) / case.energy - 1) < 1e-80
        degree = case.traits["degree_of_u"]
        own = Function.from_cells(case.mesh, energy_norm.interpolant(case, case.mesh, degree))
        assert energy_norm.error(case, own) / case.energy < 1e-11


@pytest.mark.parametrize("field", ["lower", "upper", "quantities"])
def test_the_campaign_notices_a_bound_that_is_slightly_false(monkeypatch, capsys, field):
    tight = next(
        o
        for o in map(outcome_of, SEEDS)
        if o.lower > (1 - 1e-7) * o.upper and min(o.widths.values(), default=1) < 1e-7
    )
    honest = condition_trial.certify_posed

    def false(*arguments, **options):
        found = honest(*arguments, **options)
        moved = {
            name: replace(q, lower=q.lower * (1 + 1e-6), upper=q.upper * (1 + 1e-6))
            for name, q in found.quantities.items()
        }
        changes = {"lower": found.lower * (1 + 1e-6), "upper": found.upper * (1 - 1e-6)}
        return replace(found, **{field: changes.get(field, moved)})

    monkeypatch.setattr(condition_trial, "certify_posed", false)
    assert not campaign.report([campaign.attempt(("conditions", tight.seed))])
    assert "violations: 1" in capsys.readouterr().out
