"""Refinement to a tolerance, and quantities, against known answers."""

import json
import math
from pathlib import Path

import pytest
import yaml

from majorant import InputError, certify
from majorant.cli import main
from majorant.results import quick_proof
from majorant.results import refinement as loop

GALLERY = Path(__file__).parents[2] / "config" / "problems"
# ‖∇u‖² = ∫u for −Δu = 1, u = 0.
SQUARE_ENERGY, LSHAPE_ENERGY = 0.0351442537388, 0.214076
LOADED_LSHAPE = {"mesh": {"shape": "lshape", "n": 2}, "source": 1}


def assert_enclosed_at_every_step(certificate, value, known_to=0):
    assert len(certificate.history) > 2
    for step in certificate.history:
        assert step["quantity"]["lower"] - known_to <= value <= step["quantity"]["upper"] + known_to


@pytest.mark.parametrize(("order", "tol", "constant"), [(1, 2e-2, 1.1), (2, 1e-3, 4.8)])
def test_the_optimal_rate_on_the_l_shape(order, tol, constant):
    """Uniform refinement, whose rate is a third, misses these constants."""
    found = certify(LOADED_LSHAPE | {"order": order}, tol=tol)
    assert found.converged
    assert found.upper <= tol < found.history[-2]["upper"]
    assert found.measure == pytest.approx(3, rel=1e-14)
    assert found.upper <= constant * found.dofs ** (-order / 2)
    assert len(found.history) <= 7
    for step in found.history:
        # By Galerkin orthogonality, to the six digits that are known.
        squared = LSHAPE_ENERGY - step["energy"] ** 2
        assert step["lower"] ** 2 - 5e-7 <= squared <= step["upper"] ** 2 + 5e-7


def test_a_relative_tolerance_refers_to_the_true_solution():
    found = certify(LOADED_LSHAPE | {"source": 1e6}, rtol=0.15)
    assert found.converged
    assert 0.1 < found.upper / (1e6 * math.sqrt(LSHAPE_ENERGY)) <= 0.15


@pytest.mark.parametrize(("rtol", "order"), [(3e-2, 2), (1e-3, 3), (5e-5, 4)])
def test_the_degree_follows_the_tolerance(rtol, order):
    square = {"mesh": {"shape": "square", "n": 4}, "source": 1, "order": "auto"}
    found = certify(square, rtol=rtol)
    assert (found.converged, found.order) == (True, order)
    assert found.lower**2 - 1e-13 <= SQUARE_ENERGY - found.energy**2 <= found.upper**2 + 1e-13
    assert certify(square | {"source": 1e6}, tol=1e6 * rtol * SQUARE_ENERGY**0.5).order == order


def test_an_automatic_degree_keeps_to_the_limit_and_needs_a_tolerance():
    problem = LOADED_LSHAPE | {"order": "auto"}
    found = certify(problem, tol=1e-9, max_dofs=300)
    assert not found.converged
    assert 100 < found.dofs <= 300
    with pytest.raises(InputError, match="give tol or rtol"):
        certify(problem)
    with pytest.raises(InputError, match="order: expected a whole number from 1 to 5 or `auto`"):
        certify(problem | {"order": "high"})


def test_a_source_between_the_points_of_a_fixed_rule_reaches_the_solution():
    """A narrow bell of unit mass on the only inner vertex, whose hat has the energy 4."""
    bell = "1e6 / pi * exp(-1e6 * ((x - 0.5)^2 + (y - 0.5)^2))"
    found = certify({"mesh": {"shape": "square", "n": 2}, "source": bell}, method="sharp")
    assert found.witness.v.values.max() == pytest.approx(1 / 4, rel=5e-3)


def test_an_angle_is_not_rewritten_by_each_refinement():
    problem = certify(GALLERY / "lshape.yaml", tol=0.05).problem
    assert len(problem.exact.pieces) <= 6


def test_refinement_in_three_dimensions():
    problem = {"mesh": {"shape": "cube", "n": 2}, "exact": "exp(-5*(x + y + z))"}
    found = certify(problem, method="sharp", tol=0.06)
    assert found.converged
    assert len(found.history) > 2
    assert all(step["error"] <= step["upper"] for step in found.history)


@pytest.mark.parametrize(("s", "h", "tol"), [(1, 1, 1e-6), (2, -6, 5e-3)])
def test_the_hall_plate(s, h, tol):
    problem = yaml.safe_load((GALLERY / "hall_plate.yaml").read_text())
    found = certify(problem | {"parameters": {"s": s, "h": h}}, tol=tol)
    assert found.converged
    assert found.quantity.half_width <= tol
    assert_enclosed_at_every_step(found, math.hypot(s, h))


@pytest.mark.parametrize(
    ("shape", "mean", "known_to", "tol"),
    [("square", SQUARE_ENERGY, 1e-13, 1e-9), ("lshape", LSHAPE_ENERGY / 3, 2e-7, 1e-5)],
)
def test_the_mean_under_a_unit_load(shape, mean, known_to, tol):
    problem = {"mesh": {"shape": shape, "n": 2}, "source": 1, "order": 2}
    found = certify(problem | {"quantity": {"mean": "all"}}, tol=tol)
    assert found.converged
    assert_enclosed_at_every_step(found, mean, known_to)


def test_a_current_with_a_source_and_boundary_data():
    sides = {"left": {"dirichlet": "exact"}, "right": {"dirichlet": "exact"}}
    problem = {
        "mesh": {"shape": "square", "n": 2},
        "coefficient": [[2, "x*y"], ["-x*y", 1]],
        "exact": "exp(x) * sin(y)",
        "boundary": sides | {"default": {"neumann": "exact"}},
        "quantity": {"current": "right"},
    }
    # ∫ (2 sin y + y cos y) e dy
    current = math.e * (1 - math.cos(1) + math.sin(1))
    found = certify(problem, tol=1e-5)
    assert found.converged
    assert_enclosed_at_every_step(found, current)


@pytest.mark.parametrize(
    ("flags", "cause"), [(["--max-dofs", "60"], "60 unknowns"), (["--max-seconds", "1e-9"], "sec")]
)
def test_a_limit_gives_status_3_and_the_best_bounds(capsys, flags, cause):
    status = main(["certify", str(GALLERY / "lshape.yaml"), "--json", "--tol", "1e-9", *flags])
    found = json.loads(capsys.readouterr().out)
    assert (status, found["converged"]) == (3, False)
    assert found["dofs"] <= 60
    assert found["lower"] <= found["error"] <= found["upper"]
    assert found["upper"] == min(step["upper"] for step in found["history"])
    assert any(cause in note for note in found["notes"])


def test_an_interrupted_run_resumes(tmp_path, monkeypatch):
    def interrupt(line):
        if line.startswith("step 3"):
            raise KeyboardInterrupt

    # The certificate's exact proof would take most of this test's time.
    monkeypatch.setattr(quick_proof, "MAX_WORK", 0)
    whole = certify(LOADED_LSHAPE, tol=0.03)
    with pytest.raises(KeyboardInterrupt):
        certify(LOADED_LSHAPE, tol=0.03, out=tmp_path, progress=interrupt)
    stored = sorted((tmp_path / "steps").iterdir())
    stored[1].write_bytes(stored[1].read_bytes()[:1000])

    computed, compute = [], loop.certify_posed
    monkeypatch.setattr(
        loop, "certify_posed", lambda p, **k: computed.append(len(p.mesh.cells)) or compute(p, **k)
    )
    resumed = certify(LOADED_LSHAPE, tol=0.03, out=tmp_path)
    cells = [step["cells"] for step in whole.history]
    assert computed == [cells[1], *cells[4:]]
    assert (resumed.lower, resumed.upper) == pytest.approx((whole.lower, whole.upper), rel=1e-10)

    other = certify(LOADED_LSHAPE | {"source": 2}, tol=0.06, out=tmp_path)
    assert other.upper == pytest.approx(2 * whole.upper, rel=1e-8)
