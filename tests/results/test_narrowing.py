"""`within`, and singularities that need cells far below the resolution of their coordinates."""

from math import sqrt

import pytest

from majorant import InputError, Problem, certify, verify
from majorant.cli import main
from majorant.inputs.posing.pose import pose
from majorant.results.one_mesh import certify_posed
from majorant.results.store import read_result, write_result
from majorant.witness.grading import graded_marks
from majorant.witness.marking import refined

ENDS = {"left": {"dirichlet": 0}, "right": {"dirichlet": 1}, "default": {"neumann": 0}}
# u = 0 is the Galerkin solution on this mesh, and ∫u = 0.21407580269 is the squared error.
HEATED = {"mesh": {"shape": "lshape", "n": 1}, "source": 1}
HEATED_ERROR = sqrt(0.21407580269)


def test_the_enclosure_narrows_round_the_same_solution(tmp_path):
    plain, found = certify(HEATED), certify(HEATED, within=1e-3, out=tmp_path)
    assert plain.upper > 1.001 * plain.lower
    assert found.converged
    assert found.lower <= HEATED_ERROR <= found.upper <= 1.001 * found.lower
    stored = read_result(tmp_path / "result.h5")
    assert (found.dofs, found.cells) == (stored.dofs, stored.cells) == (plain.dofs, plain.cells)
    assert verify(tmp_path / "result.h5")


def test_a_solution_of_higher_degree_is_carried_unchanged():
    keys = {"mesh": {"shape": "square", "n": 2}, "exact": "sin(9*x)*exp(2*y)", "order": 3}
    found = certify(keys, within=1e-3)
    assert len(found.problem.mesh.cells) > found.cells
    assert found.lower <= certify(keys).error <= found.upper <= 1.001 * found.lower


@pytest.mark.parametrize("limit", [["--max-dofs", "200"], ["--max-seconds", "0.01"]])
def test_a_limit_gives_status_3(limit, tmp_path, capfd):
    path = tmp_path / "heated.yaml"
    path.write_text("{mesh: {shape: lshape, n: 1}, source: 1}")
    assert main(["certify", str(path), "--within", "1e-6", "--quiet", *limit]) == 3
    assert "ratio was not reached" in capfd.readouterr().out


def test_an_exact_solution_ends_at_once():
    found = certify({"mesh": {"shape": "square", "n": 2}, "boundary": ENDS}, within=0.05)
    assert not found.converged
    assert any("rounding" in note for note in found.notes)


@pytest.mark.parametrize("keys", [{"within": -1}, {"within": 0.1, "method": "sharp"}])
def test_bad_requests_are_refused(keys):
    with pytest.raises(InputError, match="within"):
        certify(HEATED, **keys)


HALL = {"mesh": {"shape": "square", "n": 2}, "coefficient": [[1, 10], [-10, 1]], "boundary": ENDS}


def test_a_wide_enclosure_names_the_flag():
    assert any("--within" in note for note in certify(HALL).notes)
    assert not any("--within" in note for note in certify(HEATED).notes)


def test_a_strong_hall_plate(tmp_path):
    found = certify(HALL | {"order": 2, "quantity": {"current": "right"}}, rtol=1e-2, out=tmp_path)
    assert found.converged
    assert found.quantity.lower <= sqrt(101) <= found.quantity.upper
    assert found.problem.mesh.volumes.min() < 1e-40
    assert verify(tmp_path / "result.h5")


@pytest.mark.parametrize(
    "rest", [ENDS, {"left": {"periodic": "right", "rise": 1}, "top": {"periodic": "bottom"}}]
)
def test_a_checkerboard_of_high_contrast(rest):
    """By Keller's duality the current is the geometric mean."""
    keys = {"coefficient": "if((x - 0.5)*(y - 0.5) > 0, 100, 1)", "boundary": rest, "order": 2}
    found = certify(HALL | keys | {"quantity": {"current": "right"}}, rtol=1e-4)
    assert found.converged
    assert found.quantity.lower <= 10 <= found.quantity.upper


def test_robin_and_varying_data_beside_tiny_cells():
    robin = {"robin": {"transfer": "1 + y", "ambient": "exact"}, "neumann": "exact"}
    keys = {
        "exact": "x*y + x",
        "coefficient": "2 + sin(x)",
        "reaction": 3,
        "quantity": {"mean": "all"},
    }
    boundary = {"right": robin, "default": {"dirichlet": "exact"}}
    problem = pose(Problem(mesh={"shape": "square", "n": 2}, boundary=boundary, **keys))
    corner = 70 * (problem.mesh.points == 1).all(axis=1)
    for level in range(70):
        problem = refined(problem, graded_marks(problem, corner, level))
    found = certify_posed(problem)
    assert found.lower <= found.error <= found.upper < 1.5 * found.error
    assert found.quantity.lower <= 0.75 <= found.quantity.upper < 0.751


def test_the_exact_checker_sees_the_remainders(tmp_path):
    problem = pose(Problem(**HALL, quantity={"current": "right"}))
    corner = 70 * (problem.mesh.points == 1).all(axis=1)
    for level in range(70):
        problem = refined(problem, graded_marks(problem, corner, level))
    assert problem.mesh.remainders.any()
    write_result(tmp_path / "graded.h5", certify_posed(problem, polish=False))
    assert verify(tmp_path / "graded.h5", exact=True)
