"""What an edit reruns, and whether the graph that the report draws is Snakemake's."""

import re

import pytest

from majorant.study.plan import Plan
from majorant.study.report.plan import PLOTS, ReportPlan


@pytest.mark.parametrize(
    ("edited", "expected"),
    [
        ("src/majorant/study/report/figures/hall.py", {"plot_hall", "build_report"}),
        ("reports/matplotlibrc", {f"plot_{study}" for study in PLOTS} | {"build_report"}),
        ("reports/templates/style.css", {"build_report"}),
        ("src/majorant/study/report/overview.py", set()),
    ],
)
def test_an_edit_reruns_its_figures_and_the_page_but_no_solve(study, edited, expected):
    path = study.folder / edited
    original = path.read_bytes()
    try:
        path.write_bytes(original + b"\n")
        log = study.snakemake("--dry-run").stdout
    finally:
        path.write_bytes(original)
    rules = set(re.findall(r"^(?:local)?rule (\w+):", log, re.MULTILINE))
    assert rules == expected | {"check_all", "all"}


def test_the_graph_drawn_is_snakemakes_without_its_shortcuts(study, monkeypatch):
    dot = study.snakemake("--rulegraph").stdout
    names = {
        number: re.sub(r"^(aggregate|plot)_\w+", r"\1_*", name)
        for number, name in re.findall(r'(\d+)\[label = "(\w+)"', dot)
    }
    edges = {
        (names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", dot) if names[b] != "all"
    }
    monkeypatch.chdir(study.folder)
    graph = ReportPlan(Plan(study.config)).rule_graph()

    def ancestors(rule):
        return {found for need in graph[rule] for found in {need} | ancestors(need)}

    assert {(need, rule) for rule, needs in graph.items() for need in needs} <= edges
    assert all(need in ancestors(rule) for need, rule in edges)
