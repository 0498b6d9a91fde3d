"""The study's tables against the print, against FEniCS and against known answers.

The coarse rows are computed here. To check every row of a finished study instead:

    MAJORANT_TEST_TABLES=results/tables pytest tests/study/test_paper.py
"""

import os
from contextlib import chdir
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import yaml

from majorant import verify
from majorant.study.aggregate import aggregate_study
from majorant.study.job import run_job
from majorant.study.plan import Plan
from majorant.study.process import work_of

ROOT = Path(__file__).parents[2]
ROW = ["table", "n", "p1", "p2"]
PRINT = pd.read_csv(ROOT / "config/paper/printed_values.csv").set_index(ROW)


def coarse_config():
    config = yaml.safe_load((ROOT / "config/config.yaml").read_bytes())
    for number, meshes in {1: [20, 40], 2: [20], 3: [4, 6]}.items():
        config["tables"][number]["meshes"] = meshes
    config["tables"][3]["reference"]["n"] = 6
    config["printed_example2"] |= {"meshes": [4], "reference_meshes": [4, 5, 6]}
    config["hall_sweep"] |= {"ratios": [100], "methods": ["sharp", "enclosure"]}
    config["gallery"] = [
        {"problem": "config/problems/lshape.yaml", "refine": {"max_dofs": 1500}},
        {"problem": "config/problems/hall_plate.yaml", "refine": {"max_dofs": 300}},
    ]
    return config


def run_here(plan):
    """What Snakemake would do, without the cost of a process for each job."""
    for task in plan.tasks:
        job = SimpleNamespace(
            params=SimpleNamespace(recipe=task.recipe),
            input={role: need.path for role, need in task.needs.items()},
            output=[task.path],
            log=["job.log"],
            threads=1,
        )
        run_job(work_of(task.rule), job)
    for study in plan.studies():
        job = SimpleNamespace(
            params=SimpleNamespace(aggregation=plan.aggregation(study)),
            input=SimpleNamespace(results=list(plan.keys(study))),
            output=plan.tables(study),
            log=["job.log"],
        )
        aggregate_study(job)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    if given := os.environ.get("MAJORANT_TEST_TABLES"):
        return Path(given).absolute()
    with chdir(tmp_path_factory.mktemp("study")):
        run_here(Plan(coarse_config()))
        return Path("results/tables").absolute()


@pytest.fixture
def table(folder):
    def read(name, query=None):
        frame = pd.read_csv(folder / f"{name}.csv")
        frame = frame.query(query) if query else frame
        assert len(frame) > 0
        return frame

    return read


def test_the_replicas_have_the_printed_digits(table):
    ours = table("printed").set_index(ROW)
    theirs = PRINT.loc[ours.index]
    assert ours[["N1", "N2"]].equals(theirs[["N1", "N2"]])
    for name in ("majorant", "dual_squared", "equi_squared"):
        unit = 10 ** (np.floor(np.log10(theirs[name])) - 2)
        assert (abs(ours[name] - theirs[name]) < 1.5 * unit).all(), name
    assert (abs(ours.efficiency - theirs.efficiency) < 1.5e-4).all()
    assert table("printed_comparison").agrees.all()


def test_the_corrected_rows_agree_with_fenics(table):
    fenics = pd.read_csv(Path(__file__).with_name("fenics_corrected.csv"), comment="#")
    both = table("corrected").merge(fenics, on=ROW, suffixes=("", "_fenics"))
    assert len(both) == len(table("corrected")) and set(both.table) == {1, 2, 3}
    np.testing.assert_allclose(both.majorant, both.majorant_fenics, rtol=1e-4)
    known = both.dropna(subset="error_fenics")
    np.testing.assert_allclose(known.error, known.error_fenics, rtol=1e-6)


def test_the_corrected_majorant_is_above_the_error(table):
    rows = table("corrected")
    assert (rows.majorant >= rows.error).all()
    assert rows.set_index(ROW)[["N1", "N2"]].equals(
        PRINT.loc[rows.set_index(ROW).index, ["N1", "N2"]]
    )


def test_the_reference_leaves_little_doubt_about_the_error(table):
    rows = table("errors", "table == 3")
    assert (rows.error_lower < rows.error_upper).all()
    assert (rows.error_upper < 1.06 * rows.error_lower).all()


def test_example_2_as_printed_is_refused_with_its_evidence(table):
    spectrum = table("example2_spectrum")
    np.testing.assert_allclose(spectrum.eigenvalue, [-56.82, 31.05, 1058.77], atol=0.005)
    assert "-56.82" in spectrum.refusal[0]
    rows = table("example2_rows")
    assert "majorant" not in rows and (rows.dual_squared < 0).any()
    assert (rows.paper_N1 == rows.N1).all() and (rows.paper_N2 == rows.N2).all()
    assert (abs(rows.equi_ratio - 1) < 0.01).all()
    seminorms = table("example2_reference").seminorm_squared
    assert seminorms.max() > 2 * seminorms.min()


def test_every_bound_contains_the_error(table):
    for rows in (table("bounds", "table < 3"), table("hall")):
        assert ((rows.lower <= rows.error) & (rows.error <= rows.upper) & rows.holds).all()
    rows = table("bounds", "table == 3")
    assert ((rows.lower <= rows.error_upper) & (rows.error_lower <= rows.upper) & rows.holds).all()


@pytest.mark.parametrize(("number", "limit"), [(1, 1.002), (2, 1.01)])
def test_sharp_is_sharp(table, number, limit):
    assert table("bounds", f"table == {number} and method == 'sharp'").efficiency.max() <= limit


def test_the_enclosure_is_within_three_percent(table):
    for rows in (table("bounds", "table < 3"), table("hall")):
        rows = rows.query("method == 'enclosure'")
        assert rows.lower_efficiency.min() >= 0.97 and rows.efficiency.max() <= 1.03


def test_no_upper_bound_alone_is_sharp_where_the_skew_part_varies(table):
    rows = table("hall", "ratio == 100 and solution == 'perturbed' and method == 'sharp'")
    assert (rows.efficiency > 2).all()


def test_known_answers_lie_inside_the_bounds_at_every_step(table):
    rows = table("gallery_steps", "error == error")
    assert ((rows.lower <= rows.error) & (rows.error <= rows.upper) & rows.holds).all()
    rows = table("gallery_steps", "name in ['hall_plate', 'hall_plate-h1']")
    assert ((rows.quantity_lower <= 2**0.5) & (rows.quantity_upper >= 2**0.5) & rows.holds).all()


def test_the_lshape_converges_at_the_rates_of_theory(table):
    adaptive = table("gallery", "family == 'lshape' and refinement == 'adaptive'")
    # The slope is steeper while the few steps still catch up with the corner.
    assert (adaptive.slope / (-adaptive.order / 2)).between(0.9, 1.5).all()
    uniform = table("gallery", "family == 'lshape' and refinement == 'uniform'")
    np.testing.assert_allclose(uniform.slope, -1 / 3, rtol=0.15)


def test_the_stored_results_verify(table, folder):
    for name in table("bounds", "table == 1 and n == 20").file:
        assert verify(folder.parents[1] / name)
