"""What a newcomer sees: the summary, the progress, the gallery, and the workflow's messages."""

import io
import os
import re
import sys
from pathlib import Path

import meshio
import pytest

import majorant
from majorant.cli import main, progress
from majorant.cli.examples import gallery
from majorant.cli.progress import ProgressLine
from majorant.cli.workflow import JobRecords
from majorant.results.store import write_result

DOUBTFUL = """\
mesh: {file: loose.vtu}
boundary: {hot: {where: "y == 0 and x < 0.7", dirichlet: 1}, default: {neumann: 1}}
quantities: {level: {mean: all}}
"""
RECORDS = """\
Building DAG of jobs...
Job stats:
job           count
----------  -------
build_mesh        2
total             2

[Mon Dec 21 10:32:45 2026]
localrule build_mesh:
    output: results/meshes/a.h5
    jobid: 1
    resources: tmpdir=/tmp
Finished jobid: 1 (Rule: build_mesh)
1 of 2 steps (50%) done
majorant: b.msh: the file is empty
Error in rule build_mesh:
    jobid: 2
    input: b.msh
    log: logs/b.log (check log file(s) for error details)

localrule plot:
    log: logs/plot.log
A message of a later release
"""


def test_the_summary_leads_with_the_answer_and_keeps_every_note(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    # Two triangles that share no point, so reading merges some.
    points = [[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 0, 0], [1, 1, 0], [0, 1, 0]]
    meshio.write_points_cells("loose.vtu", points, [("triangle", [[0, 1, 2], [3, 4, 5]])])
    Path("p.yaml").write_text(DOUBTFUL)
    certificate = majorant.certify("p.yaml")
    assert main(["certify", "p.yaml"]) == 0
    brief = capsys.readouterr().out
    assert re.match(r"Guaranteed  \S+ <= level <= .*\nWarning     `where`", brief)
    assert re.search(r"^Note .*merged", brief, re.MULTILINE | re.IGNORECASE)
    assert all(note.removeprefix("Warning: ") in brief for note in certificate.notes)
    assert "Ellipticity" not in brief and brief.count("\nAssumes ") == 1
    assert main(["certify", "p.yaml", "--verbose"]) == 0
    whole = capsys.readouterr().out
    assert all(whole.count(text) == 1 for text in certificate.assumptions)
    write_result("result.h5", certificate)
    for flags in ([], ["--exact"]):
        assert main(["verify", "result.h5", *flags]) == 0
        assert f"Warning     {certificate.warnings[0]}\n" in capsys.readouterr().out


def test_off_a_terminal_an_hour_of_steps_takes_a_few_lines(monkeypatch, capsys):
    clock = iter([0, *range(3600)])
    monkeypatch.setattr(progress, "monotonic", lambda: next(clock))
    with ProgressLine() as line:
        for step in range(3600):
            line(f"step {step}")
    steps = [int(text.split()[-1]) for text in capsys.readouterr().err.splitlines()]
    assert steps == [0, *(5 * 2**n for n in range(10))]


def test_on_a_terminal_one_line_is_redrawn_and_then_cleared(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def fileno(self):
            return 2

    def screen():
        rows = []
        for text in terminal.getvalue().split("\n"):
            rows.append("")
            for stroke in text.split("\r"):
                rows[-1] = stroke + rows[-1][len(stroke) :]
        return [row.rstrip() for row in rows]

    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(os, "get_terminal_size", lambda _: os.terminal_size((30, 24)))
    with pytest.raises(KeyboardInterrupt), ProgressLine() as line:
        line("long " * 20)
        assert len(screen()[0]) == 29
        line("short")
        line.keep("kept")
        assert screen()[0] == "kept" and screen()[1].endswith("s] short")
        raise KeyboardInterrupt
    assert screen() == ["kept", ""]


def test_job_records_are_held_back_but_no_error_is(capsys):
    watch = JobRecords(ProgressLine(keeps_all=True))
    for line in RECORDS.splitlines():
        watch(line)
    assert re.sub(r"\[.* s\] ", "", capsys.readouterr().err).splitlines() == [
        f"|{'.' * 30}| 0 of 2 jobs",
        f"|{'#' * 15}{'.' * 15}| 1 of 2 jobs",
        "majorant: b.msh: the file is empty",
        "Error in rule build_mesh:",
        "    jobid: 2",
        "    log: logs/b.log (check log file(s) for error details)",
        "A message of a later release",
    ]


def test_every_example_is_listed_and_comes_with_its_files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["example"]) == 0
    listed = capsys.readouterr().out
    assert re.search(r"^greek_cross +Greek cross$", listed, re.MULTILINE)
    for name, source in gallery().items():
        assert name in listed and main(["example", name]) == 0
        assert Path(f"{name}.yaml").read_bytes() == source.read_bytes()
        file = majorant.load_problem(f"{name}.yaml").mesh.file
        assert file is None or (file.is_file() and file.parent.samefile(tmp_path))


@pytest.mark.parametrize("mine", ["hall_sensor.yaml", "hall_sensor.msh"])
def test_an_example_overwrites_nothing(mine, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path(mine).write_text("mine")
    assert main(["example", "hall_sensor"]) == 2
    assert f"{mine} exists already" in capsys.readouterr().err
    assert main(["example", "../config"]) == 2
    assert "choose from" in capsys.readouterr().err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {mine: "mine"}
