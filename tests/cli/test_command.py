import json
import os
import re
import signal
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import majorant
from majorant import api
from majorant.cli import main
from majorant.results import store
from majorant.results.wording import format_interval
from majorant.support.digits import round_down, round_up

COMMAND = [sys.executable, "-m", "majorant"]
HALL = """\
mesh: {shape: square, n: 4}
coefficient: [[1, 1], [-1, 1]]
boundary: {left: {dirichlet: 0}, right: {dirichlet: 1}, default: {neumann: 0}}
quantity: {current: right}
"""


@pytest.fixture
def hall(tmp_path):
    path = tmp_path / "plaque é.yaml"
    path.write_text(HALL)
    return str(path)


def test_json_is_alone_on_stdout_and_imports_are_lazy(hall):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "certify", hall, "--json"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    result = json.loads(run.stdout, parse_constant=pytest.fail)
    assert result["quantity"]["lower"] < 2**0.5 < result["quantity"]["upper"]
    assert (result["error"], result["dofs"], result["cells"]) == (None, 25, 32)
    assert {"solve", "bound"} <= result["seconds"].keys()
    assert not re.search(r"\| +(h5py|matplotlib|sympy|meshio|pandas|snakemake)$", run.stderr, re.M)


def test_what_libraries_print_goes_to_stderr(hall, capfd, monkeypatch):
    certify = api.certify

    def noisy(*arguments, **keys):
        os.write(1, b"from C\n")
        print("from Python")
        return certify(*arguments, **keys)

    monkeypatch.setattr(api, "certify", noisy)
    assert main(["certify", hall, "--json", "--quiet"]) == 0
    out, err = capfd.readouterr()
    assert json.loads(out)["method"] == "enclosure"
    assert err == "from C\nfrom Python\n"


def test_summary_is_no_tighter_than_the_bounds(hall, capsys):
    certificate = majorant.certify(hall)
    assert main(["certify", hall]) == 0
    (least, most), (low, high) = re.findall(r"(\S+) <= .* <= (\S+)", capsys.readouterr().out)
    assert float(low) <= certificate.lower <= certificate.upper <= float(high)
    assert float(least) <= certificate.quantity.lower <= certificate.quantity.upper <= float(most)


def test_rounding_is_outward():
    rng = np.random.default_rng(0)
    for value in [0.0, 0.1, 99999.5, *rng.normal(size=300) * 10.0 ** rng.integers(-12, 12, 300)]:
        low, high = Fraction(round_down(value)), Fraction(round_up(value))
        assert low <= Fraction(value) <= high <= low + abs(Fraction(value)) / 9999
    narrow = majorant.Interval(-1.41421356237, -1.41421346237)
    assert format_interval(narrow, "G") == "-1.4142135624 <= G <= -1.4142134623"


def test_a_missed_tolerance_gives_status_3_and_bounds(hall, capsys):
    assert main(["certify", hall, "--json", "--tol", "1e-12", "--max-dofs", "60"]) == 3
    result = json.loads(capsys.readouterr().out)
    assert result["quantity"]["lower"] < 2**0.5 < result["quantity"]["upper"]
    assert result["converged"] is False


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        (
            HALL.replace("left", '"le\\e[2J\\nft"'),
            [],
            r"é.yaml: boundary.le\\x1b\[2J\\nft: .*'top'",
        ),
        (HALL.replace("[[1, 1]", "[[-1, 1]"), [], "é.yaml: "),
        ("mesh: {file: absent.msh}", [], "é.yaml: mesh.file: .*absent.msh"),
        ("source: 1", [], "é.yaml: mesh: "),
        (HALL, ["--tol", "0,5"], "tol: .*decimals with a point"),
        (HALL, ["--to", "1"], "unrecognized"),
    ],
)
def test_a_refusal_is_one_line(hall, capsys, text, flags, cause):
    Path(hall).write_text(text)
    assert main(["certify", hall, "--json", "--quiet", *flags]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert re.search(cause, err)


def test_verify_statuses(hall, tmp_path):
    path = tmp_path / "result.h5"
    certificate = majorant.certify(hall)
    store.write_result(path, certificate)
    assert main(["verify", str(path)]) == 0
    store.write_result(path, replace(certificate, upper=certificate.lower))
    assert main(["verify", str(path)]) == 1
    assert main(["verify", hall]) == 2


def test_inspect_and_schema(hall, capsys):
    assert main(["inspect", hall]) == 0
    assert "bottom" in capsys.readouterr().out
    assert main(["inspect", hall, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cells"] == 32
    assert main(["schema"]) == 0
    assert "coefficient" in json.loads(capsys.readouterr().out)["properties"]


def test_version_loads_no_numpy():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "--version"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert run.stdout == f"majorant {majorant.__version__}\n"
    assert "numpy" not in run.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_leaves_no_traceback(hall):
    with subprocess.Popen(
        [*COMMAND, "certify", hall, "--tol", "1e-9", "--max-seconds", "20", "--verbose"],
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts background jobs with this signal ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        for _ in range(4):
            process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130
