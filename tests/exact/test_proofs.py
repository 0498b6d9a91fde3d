"""The exact checker proves honest results, holds the truth, and fails what was tampered with."""

import json
import math
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import h5py
import numpy as np
import pytest

import majorant
from majorant.cli import main
from majorant.exact import workers
from majorant.exact.proof import ERROR, prove
from majorant.pages.certificate_page import write_certificate
from majorant.pages.origin import Origin
from majorant.results import quick_proof
from majorant.results.store import read_record, read_result, write_result
from majorant.results.store.record import write_record

SQUARE = {"shape": "square", "n": 2}
INSULATED = {"default": {"neumann": 0}}
PLATE = {
    "mesh": {"shape": "square", "n": 4},
    "coefficient": [[1, 1], [-1, 1]],
    "boundary": {"left": {"dirichlet": 0}, "right": {"dirichlet": 1}} | INSULATED,
    "order": 2,
    "quantity": {"current": "right"},
}
# Each has a solution that is known in closed form, and these true values.
KNOWN = {
    "hall plate": (PLATE, {"quantity": math.sqrt(2)}),
    "dirichlet data beyond the space": (
        {
            "mesh": SQUARE,
            "coefficient": [[2, "x"], ["-x", 1]],
            "exact": "x^5 + x*y^3",
            "quantities": {"mean": {"mean": "all"}, "edge": {"mean": "top"}},
        },
        {"mean": Fraction(7, 24), "edge": Fraction(2, 3)},
    ),
    "cones in 3D": (
        {
            "mesh": {"shape": "cube", "n": 1},
            "exact": "x^3*y + z^2",
            "reaction": "(x - 0.25)^2",
            "quantity": {"mean": "all"},
        },
        {"quantity": Fraction(11, 24)},
    ),
    # u = 1 + 2x − x²
    "robin": (
        {
            "mesh": SQUARE,
            "source": 2,
            "boundary": {"left": {"robin": {"transfer": 2, "ambient": 0}}} | INSULATED,
            "quantities": {
                "loss": {"current": "left"},
                "power": {"energy": "all"},
                "ratio": {"formula": "power / loss^2 + 1"},
            },
        },
        {"loss": -2, "power": Fraction(10, 3), "ratio": Fraction(11, 6)},
    ),
    # u = 4x − x²
    "floating": (
        {
            "mesh": SQUARE,
            "source": 2,
            "boundary": {"left": {"dirichlet": 0}, "right": {"floating": 2}} | INSULATED,
            "quantities": {"level": {"mean": "right"}, "out": {"current": "left"}},
        },
        {"level": 3, "out": -4},
    ),
    # u = x + 2x³ − 3x² + x − ½
    "periodic and free": (
        {
            "mesh": SQUARE,
            "source": "6 - 12*x",
            "boundary": {"left": {"periodic": "right", "rise": 1}, "bottom": {"periodic": "top"}},
            "quantities": {"through": {"current": "right"}, "side": {"mean": "left"}},
        },
        {"through": 2, "side": -0.5},
    ),
}


def stored(folder, problem, **options):
    write_result(folder / "result.h5", certificate := majorant.certify(problem, **options))
    return folder / "result.h5", certificate


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    return stored(tmp_path_factory.mktemp("plate"), PLATE)[0]


def changed(path, folder, change):
    """Copy a result with a change to its arrays or its summary, and a checksum that is right."""
    record = read_record(path, "result")
    change(record.arrays, record.attributes["summary"])
    write_record(folder / "changed.h5", "result", record.arrays, record.attributes)
    return folder / "changed.h5"


@pytest.mark.parametrize("method", ["enclosure", "fast"])
@pytest.mark.parametrize("name", KNOWN)
def test_results_are_proved_and_the_proof_holds_the_truth(tmp_path, name, method):
    problem, truths = KNOWN[name]
    path, certificate = stored(tmp_path, problem, method=method)
    outcome = majorant.verify(path, exact=True)
    assert outcome, outcome.failures
    proved = {claim.name: claim.proved for claim in outcome.claims}
    if certificate.error is not None:
        truths = truths | {ERROR: certificate.error}
    for key, truth in truths.items():
        assert proved[key][0] <= truth <= proved[key][1], key


@pytest.mark.parametrize("boundary", [{}, {"left": {"dirichlet": "y^2"}} | INSULATED])
def test_the_papers_majorant_is_proved(tmp_path, boundary):
    problem = {"mesh": {"shape": "lshape", "n": 2}, "source": "x^4", "method": "paper"}
    problem |= {"mesh": SQUARE, "boundary": boundary} if boundary else {}
    assert majorant.verify(stored(tmp_path, problem)[0], exact=True)


def test_an_exact_solution_has_the_error_zero(tmp_path):
    path, _ = stored(tmp_path, PLATE | {"coefficient": 1, "order": 1, "method": "fast"})

    def make_exact(arrays, _):
        arrays["v"] = arrays["mesh/points"][arrays["mesh/cells"], 0]
        arrays["flux"] = np.tile([[1.0], [0.0]], (len(arrays["v"]), 1, 1))

    claims = prove(changed(path, tmp_path, make_exact))
    assert [claim.proved for claim in claims] == [(0, 0), (1, 1), (1, 1)]


def add(name, index, amount):
    def change(arrays, _):
        arrays[name][index] += amount

    return change


def scale(name, factor):
    return lambda arrays, _: arrays.update({name: arrays[name] * factor})


def state(*keys, factor):
    def change(_, entry):
        for key in keys[:-1]:
            entry = entry[key]
        entry[keys[-1]] *= factor

    return change


def fold(arrays, _):
    points = arrays["mesh/points"]
    points[(points == 0.5).all(axis=1)] = 0.9


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (state("upper", factor=1 - 1e-8), "is proved"),
        (state("lower", factor=1 + 1e-8), "is proved"),
        (state("quantity", "upper", factor=1 - 1e-10), "for quantity"),
        (state("quantities", "quantity", "lower", factor=1 + 1e-10), "for quantity"),
        (state("energy_bounds", "lower", factor=1 + 1e-10), "for |||v|||"),
        (lambda _, s: s.update(upper=math.nan), "is proved"),
        (lambda _, s: s.update(upper="small"), "malformed"),
        (lambda _, s: s["quantities"].update(more=s["quantity"]), "a quantity that it lacks"),
        (add("flux", (3, 0, 1), 1e-4), "is proved"),
        (add("quantities/0/adjoint_flux", (3, 0, 1), 1e-4), "for quantity"),
        (scale("v", 1.001), "is proved"),
        (scale("better", 1.001), "is proved"),
        (add("v", (9, 0), 1e-15), "v is not continuous"),
        (add("better", (9, 0), 1e-15), "better is not continuous"),
        (add("quantities/0/adjoint", (9, 0), 1e-15), "adjoint is not continuous"),
        (add("flux", (0, 0, 0), math.inf), "not finite"),
        (scale("expressions/value", -1), "not positive definite"),
        (scale("mesh/points", [1, 0]), "a cell is flat"),
        (fold, "same side"),
        (add("mesh/cells", (0, 2), 1000), "out of range"),
        (add("expressions/arguments", (0, 0), 1), "circular"),
        (lambda a, _: a.pop("v"), "v is missing"),
    ],
)
def test_tampering_fails_though_the_checksum_is_mended(plate, tmp_path, change, message):
    outcome = majorant.verify(changed(plate, tmp_path, change), exact=True)
    assert not outcome
    assert message in " ".join(outcome.failures)


def test_mesh_fields_are_polynomials_on_each_cell(tmp_path):
    """The source x is replaced by a field with the values of x, and then of 2x."""
    path, _ = stored(tmp_path, {"mesh": SQUARE, "source": "x"})

    def with_field(factor):
        def change(arrays, _):
            arrays["mesh/fields/0"] = factor * arrays["mesh/points"][arrays["mesh/cells"], 0]
            operations = arrays["expressions/operation"]
            operations[operations == 1] = 18

        return prove(changed(path, tmp_path, change))

    assert with_field(1) == prove(path)
    assert not with_field(2)[0].holds


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"source": "sin(x)"}, "not polynomials"),
        ({"source": "if(x < 0.3, 1, 2)"}, "switch inside a cell"),
        ({"source": 1, "coefficient": "1 + x"}, "varies inside a cell"),
    ],
)
def test_other_problems_are_out_of_scope(tmp_path, capsys, keys, reason):
    path, _ = stored(tmp_path, {"mesh": SQUARE, "method": "fast"} | keys)
    assert main(["verify", "--exact", str(path)]) == 2
    printed = capsys.readouterr()
    assert reason in printed.err and printed.err.count("\n") == 1 and not printed.out


def test_curved_cells_are_out_of_scope(plate, tmp_path):
    path = changed(plate, tmp_path, lambda a, _: a.update({"mesh/maps/cells": np.array([0])}))
    outcome = majorant.verify(path, exact=True)
    assert not outcome and not outcome.failures and "curved" in outcome.out_of_scope[0]


def test_the_exit_status_is_zero_only_if_all_is_proved(plate, tmp_path, capsys):
    assert main(["verify", "--exact", str(plate)]) == 0
    assert "<= quantity <= 1.4" in capsys.readouterr().out
    quantities = {"a": {"mean": "all"}, "b": {"point": [0.5, 0.5]}, "c": {"formula": "a + b"}}
    path, _ = stored(tmp_path, {"mesh": SQUARE, "source": "1/3", "quantities": quantities})
    assert main(["verify", "--exact", str(path)]) == 2
    printed = capsys.readouterr()
    assert "<= a <=" in printed.out and "stored doubles" in printed.out
    assert "only partly proved" in printed.err and "a point value (b)" in printed.err
    false = changed(path, tmp_path, state("upper", factor=0.5))
    assert main(["verify", "--exact", str(false)]) == 1
    assert "NOT within" in capsys.readouterr().out


@pytest.mark.parametrize(
    "hint",
    [np.zeros_like, lambda x: -np.ones_like(x), lambda x: np.roll(x, 1), lambda x: x[:, :3] + 999],
)
def test_a_false_hint_for_the_forest_cannot_narrow_a_proof(tmp_path, hint):
    """With no flux, the whole source must be carried along the forest."""

    def spoil(arrays, _):
        arrays["forests"] = hint(arrays["forests"])
        arrays["v"], arrays["flux"] = 0 * arrays["v"], 0 * arrays["flux"]

    bar = {"mesh": SQUARE, "source": 2, "boundary": {"left": {"dirichlet": 0}} | INSULATED}
    path, certificate = stored(tmp_path, bar, method="fast")
    np.testing.assert_array_equal(read_result(path).forests, certificate.forests)
    # u = 2x − x², and v is 0.
    assert prove(changed(path, tmp_path, spoil))[0].proved[1] >= math.sqrt(4 / 3)


def test_format_version_1_is_read(plate, tmp_path):
    def downgrade(arrays, _):
        for name in [n for n in arrays if n.startswith(("reaction", "transfer", "quantities"))]:
            arrays[name.replace("quantities/0/", "").replace("members", "quantity/members")] = (
                arrays[name]
            )
            del arrays[name]

    with h5py.File(path := changed(plate, tmp_path, downgrade), "r+") as file:
        attributes = json.loads(file.attrs["attributes"])
        attributes["problem"] = {"quantity": {"kind": "current", "name": "right"}}
        del attributes["summary"]["quantities"]
        file.attrs.update(format_version=1, attributes=json.dumps(attributes))
    assert prove(path) == prove(plate)
    sample = Path(__file__).parents[1] / "results/result_format_1.h5"
    assert "varies inside a cell" in majorant.verify(sample, exact=True).out_of_scope[0]


def test_processes_give_the_same_proof_and_show_progress(plate, monkeypatch):
    monkeypatch.setattr(workers, "CHUNK", 4)
    monkeypatch.setattr(workers, "QUIET_SECONDS", -1)
    lines = []
    assert prove(plate, jobs=2, progress=lines.append) == prove(plate)
    assert "balance: 32 of 32 cells" in lines


@pytest.mark.parametrize(
    ("keys", "status", "names"),
    [
        ({}, "proved", 3),
        ({"quantities": {"p": {"point": [0.5, 0.5]}}}, "partly", 3),
        ({"source": "exp(x)"}, "out of scope", 0),
    ],
)
def test_a_fresh_result_says_how_much_of_it_is_proved(keys, status, names):
    proof = quick_proof.quick_proof(majorant.certify(PLATE | {"mesh": SQUARE} | keys))
    assert (proof.status, len(proof.names)) == (status, names)


def test_the_certificate_claims_a_proof_only_if_there_is_one(tmp_path, monkeypatch):
    def page(certificate):
        write_certificate(certificate, tmp_path, Origin("plate"))
        return (tmp_path / "certificate.html").read_text("utf-8")

    honest = majorant.certify(PLATE | {"mesh": SQUARE})
    assert "Every interval above is proved" in page(honest)
    assert "does not confirm" in page(replace(honest, upper=honest.upper * 0.99))
    monkeypatch.setattr(quick_proof, "MAX_WORK", 10)
    assert quick_proof.quick_proof(honest).status == "not tried"
