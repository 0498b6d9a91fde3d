"""The verdicts in the tables can fail, and the user's text stays text."""

import csv
import io

import pandas as pd
import pytest

from majorant.study.check import table_faults
from majorant.study.config import read_config
from majorant.study.rows import study_rows
from majorant.study.tables import gallery
from majorant.study.tables.formats import as_csv, as_latex
from majorant.study.tables.paper_values import units_off
from majorant.study.tables.results import Result, ResultRow
from majorant.study.tables.runs import RUN, fitted_slope, run_tables

STEP = {"dofs": 9, "cells": 8, "lower": 1.0, "upper": 2.0, "error": 1.5, "energy": 10.0}
STEP |= {"seconds": {"bound": 1.0}, "quantity": {"lower": 3.0, "upper": 4.0}}
STEP |= {"energy_bounds": {"lower": 10.0, "upper": 10.0}}
KNOWN = {"energy": (11.0, 0), "quantity": (3.5, 0)}


def faults(tmp_path, first_step, known):
    """Of a run whose last step is sound."""
    facts = STEP | {"history": [first_step, STEP], "method": "sharp", "order": 1, "dimension": 2}
    result = Result("a.h5", facts | {"converged": True, "notes": []}, None, 1)
    row = ResultRow({"name": "plate", "refinement": "adaptive", "known": known}, {"bound": result})
    (tmp_path / "gallery.csv").write_text(as_csv(run_tables("gallery", [row])["gallery"]))
    return list(table_faults(tmp_path / "gallery.csv"))


@pytest.mark.parametrize(
    ("step", "known"),
    [
        ({"error": 2.001}, {}),
        ({"error": 0.999}, {}),
        ({}, {"energy": (12.1, 0)}),
        ({}, {"quantity": (4.1, 0.09)}),
    ],
)
def test_a_known_value_outside_any_steps_bounds_fails_the_run(tmp_path, step, known):
    assert faults(tmp_path, STEP, KNOWN) == []
    (fault,) = faults(tmp_path, STEP | step, KNOWN | known)
    assert "outside the bounds at name = plate" in fault


def test_every_named_quantity_is_judged_at_every_step():
    plain = {key: value for key, value in STEP.items() if key != "quantity"}
    first, last = (
        plain | {"quantities": {n: {"lower": a, "upper": b, "value": 7} for n, (a, b) in ends}}
        for ends in (
            [("a", (1.0, 1.4)), ("b", (0.0, 9.0)), ("c", (0.0, 2.0))],
            [("a", (1.0, 2.0)), ("b", (5.0, 5.5)), ("c", (0.5, 1.0))],
        )
    )
    facts = last | {"history": [first, last], "method": "sharp", "order": 1, "dimension": 2}
    result = Result("a.h5", facts | {"converged": True, "notes": []}, None, 1)
    labels = {"name": "wall", "known": {"a": (1.5, 0), "b": (5.6, 0.1)}}
    tables = run_tables("gallery", [ResultRow(labels, {"bound": result})])
    columns = tables["gallery_quantities"].to_dict("list")
    assert columns["holds"][:2] == [False, True] and pd.isna(columns["holds"][2])
    assert (columns["quantity_upper"], columns["value"]) == ([2, 5.5, 1], [7, 7, 7])
    assert list(tables["gallery_steps"]["holds"]) == [False, True]
    assert list(tables["gallery_steps"]["half_width"]) == [4.5, 0.5]


@pytest.mark.parametrize(
    ("lower", "upper", "digits"),
    [(18.2537, 18.2539, 5), (-1.0003, -1.0, 3), (-1, 2, 0), (1, 9, 0), (0, 0, 0), (2, 2, 15)],
)
def test_digits_proved(lower, upper, digits):
    assert gallery.digits_proved(lower, upper) == digits


def nafems_rows(published):
    benchmark = {"known": "computed", "credit": "NAFEMS", "published": published}
    entry = {"problem": "config/problems/nafems_t4.yaml", "benchmark": benchmark}
    return study_rows(read_config({"gallery": [entry]}))["gallery"]


@pytest.mark.parametrize(("published", "holds"), [("18.3 ± 0.05", True), ("18.3 ± 0.04", False)])
def test_benchmarks_keep_published_and_computed_values_apart(published, holds):
    ends = {"temperature": (18.253, 18.254), "heat": (10287.0, 10289.0)}
    facts = {key: value for key, value in STEP.items() if key != "quantity"}
    facts["quantities"] = {name: {"lower": a, "upper": b} for name, (a, b) in ends.items()}
    facts |= {"history": [], "method": "sharp", "order": 1, "dimension": 2}
    result = Result("a.h5", facts | {"converged": True, "notes": []}, None, 1)
    rows = [ResultRow(r.labels, {"bound": result}) for r in nafems_rows({"temperature": published})]
    table = gallery.tables(rows)["gallery_benchmarks"].fillna(0).to_dict("list")
    assert table["kind"] == ["published", "computed"]
    assert table["published_quantity"] == [18.3, 0]
    assert table["computed_quantity"] == [18.25376, 10287.95]
    assert (table["digits"], table["holds"]) == ([4, 4], [holds, True])


def test_a_published_value_of_no_quantity_is_refused():
    (row,) = nafems_rows({"temprature": 18.3})
    assert "benchmark.published" in row.labels["message"] and not row.tasks


def test_a_majorant_below_the_error_fails_the_run(tmp_path):
    (tmp_path / "corrected.csv").write_text("n,majorant,error\n4,1.0,0.9\n8,1.0,1.0000001\n")
    (fault,) = table_faults(tmp_path / "corrected.csv")
    assert "n = 8" in fault


def test_digits_are_compared_in_units_of_the_last_printed_one():
    pairs = [(0.31549, "3.15E-01"), (0.3156, "3.15E-01"), (0.0999, "1.00E-01"), (6.6483, "6.6480")]
    assert [units_off(*pair) for pair in pairs] == [0, 1, 0, 3]


def test_a_slope_leaves_out_the_coarse_steps():
    dofs = [10, 100, 2000, 5000, 10000]
    assert fitted_slope(dofs, [1, 1, *(n**-1.5 for n in dofs[2:])]) == pytest.approx(-1.5)
    assert fitted_slope([10], [1.0]) is None


def test_latex_rounds_bounds_outwards_and_escapes_names():
    row = {"name": r"\input{x}_50%", "lower": 1.99999999, "upper": 2.00000001}
    line = as_latex("problems", pd.DataFrame([row], columns=RUN)).splitlines()[5]
    assert line.startswith(r"\textbackslash{}input\{x\}\_50\% &")
    assert "$1.9999$ & $2.0001$" in line


def test_csv_keeps_all_digits_and_starts_no_formula():
    text = as_csv(pd.DataFrame([{"title": "=1+1", "note": 'a,"b"\nc', "value": -1 / 3}]))
    (row,) = csv.DictReader(io.StringIO(text))
    assert row == {"title": "'=1+1", "note": 'a,"b"\nc', "value": repr(-1 / 3)}


def test_a_quantity_is_called_proved_only_if_the_exact_checker_proved_it():
    ends = {"lower": 1.0, "upper": 2.0}
    facts = {key: value for key, value in STEP.items() if key != "quantity"}
    facts |= {"history": [], "method": "sharp", "order": 1, "dimension": 2, "converged": True}
    facts |= {"notes": [], "quantities": {"heat": ends, "corner": ends}}
    rows = [
        ResultRow({"name": "wall", "known": {}}, {"bound": Result("a.h5", facts | more, None, 1)})
        for more in ({"proof": {"status": "partly", "names": ["heat"]}}, {})
    ]
    tables = run_tables("gallery", rows)
    assert list(tables["gallery"].exact_proof) == ["partly", "not tried"]
    verdicts = list(tables["gallery_quantities"].exact_proof)
    assert verdicts == ["proved", "out of scope", "not tried", "not tried"]
