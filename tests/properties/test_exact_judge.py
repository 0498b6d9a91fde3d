"""The exact checker proves the core's bounds on random cases, and its own hold the truth."""

from dataclasses import replace

import campaign
import condition_trial
import pytest

from majorant.support.threads import use_threads


@pytest.mark.parametrize("family", ["problems", "spellings", "conditions"])
def test_every_case_in_scope_is_proved(family):
    with use_threads(1):
        outcomes = [campaign.attempt((family, seed), exact=True) for seed in range(8)]
    assert [(o.seed, o.violations, o.crash) for o in outcomes if o.violations or o.crash] == []
    assert sum(o.proofs.count("proved") for o in outcomes) >= 2


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(("spellings", 1030), id="equally short paths from an island"),
        pytest.param(("conditions", 185), id="a choice of roots where c absorbs"),
        pytest.param(("spellings", 527), id="a level of the lifting in a far better conductor"),
        pytest.param(("conditions", 2200), id="two Dirichlet nodes that a periodic pair ties"),
    ],
)
def test_the_checker_is_as_sharp_as_the_core_where_a_free_choice_decides(case):
    with use_threads(1):
        outcome = campaign.attempt(case, exact=True)
    assert not outcome.violations and not outcome.crash
    assert {text.removeprefix("spoiled, ") for text in outcome.proofs} == {"proved"}


def test_a_weight_that_round_off_makes_negative_is_out_of_scope():
    outcome = campaign.attempt(("conditions", 127), exact=True)
    assert not outcome.violations
    assert "out of scope: the transfer coefficient cannot be proved non-neg" in outcome.proofs[0]


def test_a_bound_that_is_true_but_unsupported_is_a_violation(monkeypatch):
    honest = condition_trial.certify_posed

    def too_narrow(*arguments, **options):
        return replace(honest(*arguments, **options), upper=31.0)

    monkeypatch.setattr(condition_trial, "certify_posed", too_narrow)
    assert not campaign.attempt(("conditions", 4)).violations
    assert "exact: it states" in campaign.attempt(("conditions", 4), exact=True).violations[0]
