"""Bounds and quantities hold on random problems with mapped cells and fields."""

from dataclasses import replace
from functools import cache

import campaign
import mapped_trial
import numpy as np
import pytest
from mapped_geometry import Layers, in_cells, on_part

from majorant.support.threads import use_threads
from majorant.witness import methods

SEEDS = range(20)


@cache
def outcome_of(seed):
    with use_threads(1):
        return mapped_trial.run(seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_bounds_hold(seed):
    assert outcome_of(seed).violations == []


def test_the_seeds_get_bounds_for_every_kind_of_problem():
    bounded = [o for o in map(outcome_of, SEEDS) if not o.refusal]
    assert len(bounded) > 0.75 * len(SEEDS)
    for trait, values in {
        "maps": {"rational", "degree2", "degree3"},
        "conditions": {"dirichlet", "neumann", "robin", "floating", "periodic"},
        "fields": {"k", "m", "c", "alpha"},
        "refined": {"True", "False"},
    }.items():
        assert {word for o in bounded for word in str(o.traits[trait]).split("+")} >= values


@pytest.mark.parametrize("seed", range(4))
def test_the_truths_arcs_are_circles(seed):
    layers = Layers(np.random.default_rng(seed), 2, True)
    inner, outer = (sum(x[1].sum() for x in on_part(layers.mesh, s, 16)) for s in ("bottom", "top"))
    angle = inner / layers.length
    area = in_cells(layers.mesh, 16)[1].sum()
    assert area == pytest.approx((outer**2 - inner**2) / (2 * angle), rel=1e-12)


@pytest.mark.parametrize(("field", "factor"), [("lower", 1.02), ("upper", 0.98)])
def test_the_campaign_notices_a_bound_that_is_slightly_false(monkeypatch, capsys, field, factor):
    tight = next(o for o in map(outcome_of, SEEDS) if o.lower > 0.99 * o.upper)
    honest = methods.BY_NAME[tight.method]

    def false(*arguments):
        witness, found = honest(*arguments)
        return witness, replace(found, **{field: getattr(found, field) * factor})

    monkeypatch.setitem(methods.BY_NAME, tight.method, false)
    assert not campaign.report([campaign.attempt(("mapped", tight.seed))])
    assert "violations: 1" in capsys.readouterr().out
