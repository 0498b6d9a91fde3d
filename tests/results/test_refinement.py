"""Refinement to a tolerance, and quantities, against known answers."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import yaml

from majorant import certify
from majorant.cli import main
from majorant.results import refinement as loop

GALLERY = Path(__file__).parents[2] / "config" / "problems"
# ‖∇u‖² = ∫u for −Δu = 1, u = 0.
SQUARE_ENERGY, LSHAPE_ENERGY = 0.0351442537388, 0.214076
LOADED_LSHAPE = {"mesh": {"shape": "lshape", "n": 2}, "source": 1}


def assert_enclosed_at_every_step(certificate, value, known_to=0):
    assert len(certificate.history) > 2
    for step in certificate.history:
        assert step["quantity"]["lower"] - known_to <= value <= step["quantity"]["upper"] + known_to


@pytest.mark.parametrize(("order", "tol"), [(1, 2e-2), (2, 1e-3)])
def test_the_optimal_rate_on_the_l_shape(order, tol):
    found = certify(LOADED_LSHAPE | {"order": order}, tol=tol)
    assert found.converged
    assert found.upper <= tol < found.history[-2]["upper"]
    assert found.measure == pytest.approx(3, rel=1e-14)
    dofs, upper = np.array([(step["dofs"], step["upper"]) for step in found.history]).T
    last = dofs > dofs[-1] / 10
    slope = np.polyfit(np.log(dofs[last]), np.log(upper[last]), 1)[0]
    assert slope == pytest.approx(-order / 2, rel=0.1)
    for step in found.history:
        # By Galerkin orthogonality, to the six digits that are known.
        squared = LSHAPE_ENERGY - step["energy"] ** 2
        assert step["lower"] ** 2 - 5e-7 <= squared <= step["upper"] ** 2 + 5e-7


def test_a_relative_tolerance_refers_to_the_true_solution():
    found = certify(LOADED_LSHAPE | {"source": 1e6}, rtol=0.15)
    assert found.converged
    assert 0.1 < found.upper / (1e6 * math.sqrt(LSHAPE_ENERGY)) <= 0.15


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

    whole = certify(LOADED_LSHAPE, tol=0.07)
    with pytest.raises(KeyboardInterrupt):
        certify(LOADED_LSHAPE, tol=0.07, out=tmp_path, progress=interrupt)
    stored = sorted((tmp_path / "steps").iterdir())
    stored[1].write_bytes(stored[1].read_bytes()[:1000])

    computed, compute = [], loop.certify_posed
    monkeypatch.setattr(
        loop, "certify_posed", lambda p, **k: computed.append(len(p.mesh.cells)) or compute(p, **k)
    )
    resumed = certify(LOADED_LSHAPE, tol=0.07, out=tmp_path)
    cells = [step["cells"] for step in whole.history]
    assert computed == [cells[1], *cells[4:]]
    assert (resumed.lower, resumed.upper) == pytest.approx((whole.lower, whole.upper), rel=1e-10)

    other = certify(LOADED_LSHAPE | {"source": 2}, tol=0.14, out=tmp_path)
    assert other.upper == pytest.approx(2 * whole.upper, rel=1e-8)
