"""Another workflow imports ours, and runs each job on two threads."""

from textwrap import indent

import pandas as pd
import pytest
from project import Project, assert_same_tables

from majorant.support.threads import available_threads

SNAKEFILE = """\
configfile: "config/config.yaml"

module bounds:
    snakefile: "theirs/Snakefile"
    config: config["bounds"]
    prefix: "bounds"

use rule * from bounds as bounds_*

use rule certify_solution from bounds as bounds_certify_solution with:
    priority: 2
"""


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    project = Project.create(tmp_path_factory.mktemp("module"))
    (project / "theirs").mkdir()
    for name in ("Snakefile", "workflow", "envs", "reports"):
        if (project / name).exists():
            (project / "theirs" / name).symlink_to(project / name)
    (project / "Importing.smk").write_text(SNAKEFILE)
    project.configure(lambda config: config.update(resources={"seconds_per_thread": 1e-9}))
    config = project / "config/config.yaml"
    config.write_text("bounds:\n" + indent(config.read_text(), "  "))
    project.snakemake("bounds_tables", "--snakefile", "Importing.smk")
    return project


def test_a_module_keeps_its_results_under_its_prefix(imported):
    assert not (imported / "results").exists()
    files = pd.read_csv(imported / "bounds/results/tables/jobs.csv").file
    assert len(files) > 20 and all((imported / name).is_file() for name in files)


@pytest.mark.skipif(available_threads() < 2, reason="needs two cores")
def test_one_and_two_threads_agree(imported, finished):
    assert set(pd.read_csv(imported / "bounds/results/tables/jobs.csv").threads) == {2}
    assert set(finished.table("jobs").threads) == {1}
    assert_same_tables(imported / "bounds/results", finished / "results", rtol=1e-8)
