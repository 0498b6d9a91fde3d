"""However a problem is written, its bounds hold a truth of 35 digits, and stay narrow."""

from dataclasses import replace
from decimal import Decimal, localcontext
from functools import cache

import campaign
import numpy as np
import pytest
import spelling_trial
from layers import DIGITS, Bar, exactly, series
from spellings import WAYS, draw

from majorant.core.elements.function import Function
from majorant.core.mesh import Mesh
from majorant.results.certificate import Interval
from majorant.support.threads import use_threads

SEEDS = range(70)


@cache
def outcome_of(seed):
    with use_threads(1):
        return spelling_trial.run(seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_bounds_hold_and_only_far_fetched_spellings_are_refused(seed):
    outcome = outcome_of(seed)
    assert outcome.violations == []
    assert outcome.refusal is None or outcome.traits["style"] == "far-fetched"


def test_ordinary_spellings_stay_narrow():
    """An offset costs the digits that it takes from the nodal values."""
    exact = [o for o in map(outcome_of, SEEDS) if o.traits["exact"] and o.widths]
    ordinary = [o for o in exact if o.traits["style"] != "far-fetched" and not o.traits["island"]]
    assert len(ordinary) > 25
    assert max(o.traits["contrast"] for o in ordinary) == 1e16
    assert [o.seed for o in ordinary if campaign.width(o) > 1e-8 + 1e-11 * o.traits["offset"]] == []


def test_the_seeds_cover_every_kind_of_spelling():
    for trait, values in {
        "frame": {"unit", "scaled", "shifted", "map", "turned"},
        "end": {"held", "fed", "slanted", "walls"},
        "form": {"regions", "blend", "increments", "if", "harmonic", "max"},
        "offset": {0, 273.15, 1e6},
        "style": {"plain", "ordinary", "far-fetched"},
    }.items():
        assert {outcome_of(seed).traits[trait] for seed in SEEDS} >= values


@pytest.mark.parametrize("first", SEEDS[::WAYS])
def test_the_ways_of_one_bar_have_one_truth_but_for_their_rounded_meshes(first):
    with localcontext(DIGITS):
        bars = [draw(seed).bar for seed in range(first, first + WAYS)]
        sizes = [bar.volume(bar.layer_of) * (bar.slope @ bar.slope) for bar in bars]
        energies = [float(bar.energy / size) for bar, size in zip(bars, sizes, strict=True)]
    assert energies == pytest.approx([energies[0]] * WAYS, rel=1e-7, abs=0)


def test_the_campaign_notices_an_interval_that_misses_by_rounding(monkeypatch, capsys):
    with localcontext(DIGITS):
        above = np.nextafter(float(draw(10).quantity), np.inf)
    honest = spelling_trial.certify_posed

    def false(*arguments, **options):
        return replace(honest(*arguments, **options), quantity=Interval(above, above + 1))

    monkeypatch.setattr(spelling_trial, "certify_posed", false)
    assert not campaign.report([campaign.attempt(("spellings", 10))])
    assert "violations: 1" in capsys.readouterr().out


def test_the_truth_is_right_where_it_is_known():
    """−((1 + x/8) u′)′ = 0 on the unit square gives u = log(1 + x/8) / log(9/8)."""
    points, cells = np.array([[0.0, 0], [1, 0], [0, 1], [1, 1]]), np.array([[0, 1, 3], [0, 2, 3]])
    origin, slope = exactly([[0.0, 0], [1, 0]])
    k, ends = series(1, 0.125), list(series(0, 1))
    bar = Bar(points, cells, [0, 0], origin, slope, ends, [k], [series(0)], *ends, False)
    with localcontext(DIGITS):
        rise = Decimal("1.125").ln()
        square = bar.error(Function(Mesh(points, cells, (), ()), 1, points[:, 0])) ** 2
        assert abs(bar.current(-1) - 1 / (8 * rise)) < 1e-35
        assert abs(bar.mean([0]) - (9 - 1 / rise)) < 1e-35
        assert abs(square - (Decimal("1.0625") - 1 / (8 * rise))) < 1e-35
