"""The page follows the results and the config."""

import html
import json
import re
import shutil

import pandas as pd
import pytest

from majorant.pages.numbers import down, excess, interval, percent, up
from majorant.study.plan import Plan
from majorant.study.report.build_report import write_report
from majorant.study.report.plan import ReportPlan
from majorant.study.report.tables import read_tables
from majorant.study.report.verdict import findings


@pytest.fixture
def build(study, tmp_path, monkeypatch):
    """The page for some keys of the config, from a copy of the results that a test may edit."""
    for part in ("results/tables", "results/figures"):
        shutil.copytree(study.folder / part, tmp_path / part)
    for problem in study.folder.glob("*.yaml"):
        shutil.copy(problem, tmp_path)
    monkeypatch.chdir(tmp_path)

    def build(*keys):
        plan = Plan({key: study.config[key] for key in keys})
        report = ReportPlan(plan)
        files = [tmp_path / name for name in plan.tables(*plan.studies()) + report.files()]
        page, setting = tmp_path / "index.html", json.loads(report.page()["setting"])
        write_report(page, tmp_path / "verdict.html", files, report.figures, setting)
        return html.unescape(re.sub(r'"data:[^"]*"', "", page.read_text(encoding="utf-8")))

    return build


@pytest.fixture
def tables(study):
    return read_tables(study.folder.glob("results/tables/*.csv"))


def finding(tables, section):
    (found,) = (finding for finding in findings(tables) if finding.section == section)
    return found


@pytest.mark.parametrize(
    ("key", "sections"),
    [
        ("tables", ["printed", "errata", "corrected"]),
        ("printed_example2", ["errata", "example2"]),
        ("hall_sweep", ["hall"]),
        ("gallery", ["benchmarks", "gallery"]),
    ],
)
def test_a_shorter_config_gives_a_shorter_report(build, key, sections):
    page = build(key)
    assert re.findall(r'<section id="(\w+)"', page) == [
        "verdict",
        "method",
        *sections,
        "provenance",
    ]
    assert set(re.findall(r'href="#(\w+)"', page)) == {"method", *sections, "provenance"}
    assert "no check failed" in page
    assert ("reproduced in the rows that were run" in page) == (key == "tables")
    assert ("A reproduction of" in page) == ("errata" in sections)


def test_a_run_with_nothing_but_a_refusal_still_reports(study, tmp_path):
    (tmp_path / "config.yaml").write_text("problems: [absent.yaml]")
    run = study.snakemake("--configfile", "config.yaml", cwd=tmp_path)
    assert "the run is complete, but" in run.stdout, run.stdout[-6000:]
    page = (tmp_path / "reports/index.html").read_text(encoding="utf-8")
    assert "Not every check passed" in page and "cannot read the problem file" in page
    assert "certified" not in page


def test_a_false_bound_and_a_differing_digit_are_shown(build, tmp_path):
    marks = build("tables").count("<mark>")
    for name, column, factor in (("corrected", "majorant", 0.5), ("printed_comparison", "N2", 2)):
        path = tmp_path / f"results/tables/{name}.csv"
        frame = pd.read_csv(path, dtype=str)
        frame.loc[0, column] = str(float(frame.loc[0, column]) * factor)
        frame.to_csv(path, index=False)
    page = build("tables")
    assert "Not every check passed" in page and "no check failed" not in page
    assert "at least the error in 1 of 2 rows" in page
    assert page.count('<tr class="broken">') == 1
    assert page.count("<mark>") == marks + 1


@pytest.mark.parametrize(
    ("section", "table", "column", "value", "state"),
    [
        ("printed", "printed_comparison", "agrees", False, "bad"),
        ("printed", "printed_comparison", "paper_N1", "", "caution"),
        ("corrected", "corrected", "majorant", 0.0, "bad"),
        ("bounds", "bounds", "holds", False, "bad"),
        ("hall", "hall", "holds", False, "bad"),
        ("gallery", "gallery_steps", "holds", False, "bad"),
        ("gallery", "gallery", "status", "failed", "bad"),
        ("gallery", "gallery", "converged", False, "caution"),
        ("benchmarks", "gallery_benchmarks", "holds", False, "bad"),
    ],
)
def test_one_cell_of_a_table_turns_the_verdict(tables, section, table, column, value, state):
    assert finding(tables, section).state == "good"
    tables[table].loc[0, column] = value
    assert finding(tables, section).state == state


def test_a_uniform_run_that_was_cut_off_is_no_missed_tolerance(tables):
    assert list(tables["gallery"]["converged"]) == [True, False]
    assert "met in the one adaptive run" in finding(tables, "gallery").detail


def test_a_benchmark_shows_its_value_and_its_credit(build):
    section = re.search(r'<section id="benchmarks">.*?</section>', build("gallery"), re.DOTALL)[0]
    assert ">1.41421356237<" in section and ">=<b>√2</b><" in section


def test_sharper_is_claimed_only_if_it_is_so(tables):
    bounds = tables["bounds"]
    assert finding(tables, "bounds").headline.startswith("The new bounds are sharper")
    bounds.loc[bounds["method"] == "paper", "upper"] = [1.0, 1e-9]
    assert "sharper on 1 of 2 meshes" in finding(tables, "bounds").headline
    bounds.loc[bounds["method"] == "enclosure", "upper"] = 99.95 * bounds["error_lower"]
    assert "no sharper" in finding(tables, "bounds").headline
    assert "at most a factor of 100" in finding(tables, "bounds").detail


def test_example2_is_blamed_only_if_it_is_not_elliptic(tables):
    assert "−56.82, so the problem is not elliptic" in finding(tables, "example2").detail
    tables["example2_spectrum"].loc[0, "eigenvalue"] = 0.8
    assert "another matrix" in finding(tables, "example2").headline


def test_numbers_that_claim_something_round_outward():
    assert (down(0.999999), up(1.000001), up(-1.000009)) == ("0.99999", "1.0001", "−1.0000")
    assert interval(1.4142131009, 1.4142139001) == ("1.414213100", "1.414213901")
    assert (percent(0.01001), excess(1.001401), excess(2.091)) == (
        "1.1%",
        "0.15%",
        "a factor of 2.10",
    )
    assert up(float("nan")) == up(None) == "–"
