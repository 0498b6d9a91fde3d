import errno
import hashlib
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import majorant
from majorant import InputError, Interval
from majorant.core.expressions.tree import ARITY
from majorant.results import store
from majorant.results.store.expressions import OPERATIONS

FORMAT_1 = Path(__file__).with_name("result_format_1.h5")
PROBLEM = {
    "mesh": {"shape": "square", "n": 3},
    "coefficient": [["2 + x", "x*y"], ["-x*y", 1]],
    "exact": "x*exp(y)",
    "boundary": {
        "left": {"dirichlet": 0},
        "right": {"dirichlet": "exact"},
        "default": {"neumann": "exact"},
    },
    "quantity": {"current": "left"},
}


@pytest.fixture(scope="module")
def certificate():
    return majorant.certify(PROBLEM)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "résultat 1.h5"


def rewrite(path, change):
    """Edit a result, and give it a right checksum again."""
    record = store.read_record(path, "result")
    change(record.arrays, record.attributes)
    store.write_record(path, "result", record.arrays, record.attributes)


def test_record_round_trip(path, tmp_path):
    (tmp_path / "input").write_bytes(b"abc")
    arrays = {"a/b": np.arange(6).reshape(2, 3).T, "empty": np.zeros((0, 2)), "one": np.array(True)}
    attributes = {"text": "é\0" + "x" * 100_000, "number": np.float32(0.5), "list": (1, None)}
    store.write_record(path, "table", arrays, attributes, inputs=[tmp_path / "input"])
    record = store.read_record(path, "table")
    np.testing.assert_equal(record.arrays, arrays)
    assert record.attributes == attributes | {"list": [1, None]}
    assert list(record.provenance["inputs"].values()) == [hashlib.sha256(b"abc").hexdigest()]
    assert record.provenance["versions"]["numpy"] == np.__version__


def test_result_round_trip(certificate, path):
    store.write_result(path, replace(certificate, history=({"dofs": 4},), converged=False))
    loaded = store.read_result(path)
    assert loaded.summary() == certificate.summary() | {
        "history": [{"dofs": 4}],
        "converged": False,
    }
    for name in ("coefficient", "source", "boundary_data", "exact"):
        before, after = getattr(certificate.problem, name), getattr(loaded.problem, name)
        assert before.pieces == after.pieces
        assert (before.index == after.index).all()
    assert (
        loaded.witness.adjoints["quantity"].function.values
        == certificate.witness.adjoints["quantity"].function.values
    ).all()
    assert majorant.verify(path)


def test_mesh_and_solution_round_trip(certificate, path):
    mesh, w = certificate.problem.mesh, certificate.witness.best
    store.write_mesh(path, mesh)
    for before, after in zip(mesh.parts, store.read_mesh(path).parts, strict=True):
        np.testing.assert_equal(vars(before), vars(after))
    store.write_solution(path, certificate.problem, w)
    problem, loaded = store.read_solution(path)
    assert (loaded.degree, loaded.mesh) == (w.degree, problem.mesh)
    assert (loaded.values == w.values).all()
    with pytest.raises(InputError, match="holds a 'solution', not a 'result'"):
        store.read_result(path)


def test_every_operation_has_a_code():
    # A map's determinant arises only inside proofs, never in a problem's data.
    assert sorted([*OPERATIONS, "volume"]) == sorted(ARITY)


def test_damage_is_refused_or_harmless(path):
    store.write_record(path, "table", {"a/b": np.arange(99.0)}, {"upper": 1.25})
    data = path.read_bytes()
    refused = 0
    for at in range(0, len(data), 17):
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 0x21]) + data[at + 1 :]):
            path.write_bytes(damaged)
            try:
                record = store.read_record(path, "table")
            except InputError as error:
                assert str(path) in str(error)
                refused += 1
            else:
                assert record.attributes == {"upper": 1.25}
                assert (record.arrays["a/b"] == np.arange(99)).all()
    assert refused > len(data) / 17


def test_foreign_newer_and_edited_files(certificate, path):
    store.write_result(path, certificate)
    for change, cause in (
        (lambda file: file["flux"].__setitem__(0, 0), "checksum"),
        (lambda file: file.attrs.modify("format_version", 3), "upgrade"),
        (lambda file: file.attrs.pop("format"), "not written by majorant"),
    ):
        with h5py.File(path, "r+") as file:
            change(file)
        with pytest.raises(InputError, match=f"résultat 1.h5: .*{cause}"):
            store.read_result(path)


def test_a_full_disk_keeps_the_old_file(path, monkeypatch):
    store.write_record(path, "table", {}, {"run": 1})

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space"):
        store.write_record(path, "table", {}, {"run": 2})
    assert store.read_record(path, "table").attributes == {"run": 1}
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("v", lambda v: v + np.arange(len(v))[:, None]),
        ("v", lambda v: v[:, :1]),
        ("flux", lambda flux: flux[1:]),
        ("flux", lambda flux: flux * np.nan),
        ("mesh/cells", lambda cells: cells[:, ::-1]),
        ("mesh/cells", lambda cells: cells - 1),
        ("source/index", lambda index: index - 1),
        ("boundary/is_dirichlet", lambda mask: mask.astype(int)),
        ("expressions/arguments", lambda rows: np.where(rows >= 0, len(rows) - 1, -1)),
        ("expressions/value", lambda values: values + 2),
    ],
)
def test_nonsense_with_a_right_checksum_is_refused(certificate, path, name, change):
    store.write_result(path, certificate)
    rewrite(path, lambda arrays, _: arrays.update({name: change(arrays[name])}))
    with pytest.raises(InputError, match="not a valid result"):
        store.read_result(path)


def test_verify_fails_for_tighter_numbers_only(certificate, path):
    lower, upper, current = certificate.lower, certificate.upper, certificate.quantity
    for claim, supported in (
        ({"upper": upper * (1 - 1e-7)}, False),
        ({"upper": np.nan}, False),
        ({"lower": lower * (1 + 1e-7)}, False),
        ({"lower": np.inf}, False),
        ({"quantity": Interval(current.middle, current.upper)}, False),
        ({"quantity": Interval(current.lower, current.middle)}, False),
        ({"upper": upper * (1 - 1e-11)}, True),
        ({"upper": 2 * upper, "lower": 0.0}, True),
    ):
        store.write_result(path, replace(certificate, **claim))
        assert bool(majorant.verify(path)) is supported, claim


def test_verify_checks_the_bounds_of_the_energy(path):
    """v = x, so its squared energy is the integral of eʸ."""
    keys = {"mesh": {"shape": "square", "n": 2}, "coefficient": "exp(y)", "exact": "x"}
    found, true = majorant.certify(keys), np.sqrt(np.e - 1)
    for claim, supported in (
        (found.energy_bounds, True),
        (Interval(true * (1 - 1e-6), true * (1 + 1e-6)), True),
        (Interval(0, np.inf), True),
        (Interval(true * (1 + 1e-7), 2), False),
        (Interval(1, true * (1 - 1e-7)), False),
    ):
        store.write_result(path, replace(found, energy_bounds=claim))
        assert bool(majorant.verify(path)) is supported, claim


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("flux", lambda flux: 1.1 * flux),
        ("v", lambda v: 1.5 * v),
        ("mesh/points", lambda points: np.vstack([points[:5], [[0.9, 0.9]], points[6:]])),
    ],
)
def test_verify_fails_for_other_evidence(certificate, path, name, change):
    store.write_result(path, certificate)
    rewrite(path, lambda arrays, _: arrays.update({name: change(arrays[name])}))
    assert not majorant.verify(path)


def test_format_1_verifies_without_a_solver():
    script = (
        "import sys, majorant\n"
        "assert majorant.verify(sys.argv[1])\n"
        "assert not {'ngsolve', 'netgen', 'majorant.witness'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, FORMAT_1], check=True)
    # The file holds PROBLEM, its bounds widened so that the core may change its constants.
    # The current is −∫ 2eʸ dy over the left side.
    current = store.read_result(FORMAT_1).quantity
    assert current.lower < 2 * (1 - np.e) < current.upper


def test_verify_judges_a_quantity_by_its_width_not_its_offset(path):
    """u = 1e6 + x has the mean 1000000.5."""
    keys = {"mesh": PROBLEM["mesh"], "exact": "1e6 + x", "quantity": {"mean": "all"}}
    found = majorant.certify(keys)
    for claim, supported in ((found.quantity, True), (Interval(1000000.5004, 1000000.5005), False)):
        store.write_result(path, replace(found, quantity=claim))
        assert bool(majorant.verify(path)) is supported


@pytest.mark.parametrize(
    "claims", [{"energy": 1e300, "upper": 0.0}, {"upper": 1e300, "lower": 1e9}]
)
def test_an_old_file_cannot_choose_its_own_slack(monkeypatch, claims):
    stored = replace(store.read_result(FORMAT_1), **claims)
    monkeypatch.setattr(store, "read_result", lambda _: stored)
    assert not majorant.verify(FORMAT_1)
