"""A change reruns what depends on it, and nothing else."""

import os
import re

from project import OWN_MESH, OWN_PROBLEM, outputs

OWN = {f"{kind}/problems/Größe_1" for kind in ("meshes", "solutions")} | {
    "certificates/problems/Größe_1-fast"
}

SHOW_VERSION = 'print("ngsolve is", plan.tasks[1].recipe["code"]["ngsolve"])'


def results(names):
    return {name for name in names if not name.startswith("tables/")}


def stored(project):
    files = (project / "results").rglob("*.h5")
    return {str(path.relative_to(project / "results").with_suffix("")) for path in files}


def test_a_second_run_does_nothing_even_after_moving_the_folder(project):
    assert not list((project / "results").rglob("*.steps"))
    assert "Nothing to be done" in project.snakemake("tables")


def test_changes_that_affect_no_number_rerun_no_result(project):
    project.edit(OWN_PROBLEM, "source: 1", "# A comment\ntitle: Renamed\nsource:   1")
    project.configure(lambda config: config.update(resources={"memory_factor": 3}))
    os.utime(project / OWN_MESH)
    project.touch_code("src/majorant/cli/summary.py")
    assert project.pending() == {
        "tables/problems",
        "tables/problems_steps",
        "tables/problems_quantities",
    }


def test_a_parameter_reruns_its_table_but_no_mesh(project):
    project.configure(lambda config: config["tables"][3].update(parameters={"a31": 499}))
    assert results(project.pending()) == {
        "solutions/table3/n4",
        "errors/table3/n4",
        "majorants/table3/n4-flux2",
        "certificates/table3/n4-enclosure",
        "references/table3",
    }


def test_a_mesh_file_reruns_its_problem_even_with_an_old_date(project):
    before = (project / OWN_MESH).stat()
    project.edit(OWN_MESH, " 0 0 0\n", " 0.1 0 0\n")
    os.utime(project / OWN_MESH, ns=(before.st_atime_ns, before.st_mtime_ns))
    tables = {
        "tables/problems",
        "tables/problems_steps",
        "tables/problems_quantities",
        "tables/jobs",
    }
    assert project.pending() == OWN | tables


def test_the_trusted_core_reruns_every_bound_but_no_solve(project):
    project.touch_code("src/majorant/core/bounds/paper.py")
    bounds = ("majorants/", "certificates/", "references/", "refinements/")
    assert results(project.pending()) == {n for n in stored(project) if n.startswith(bounds)}


def test_the_replica_code_reruns_only_replicas(project):
    project.touch_code("src/majorant/study/replica/iteration.py")
    rows = ("table1/n20-flux1", "table1/n20-flux2", "example2/n4-flux1")
    assert results(project.pending()) == {f"replica/majorants/{row}" for row in rows}


def test_a_mesh_reader_reruns_the_problem_that_it_read(project):
    project.touch_code("src/majorant/inputs/meshes/formats/gmsh.py")
    assert project.pending() >= OWN


def test_another_ngsolve_reruns_every_job(project):
    metadata = project / "src/ngsolve-99.0.dist-info/METADATA"
    metadata.parent.mkdir()
    metadata.write_text("Metadata-Version: 2.1\nName: ngsolve\nVersion: 99.0\n")
    # Even a mesh depends on it, since it curves the cells of a CAD file.
    assert results(project.pending()) == stored(project)

    # Under conda the jobs do not use this one.
    project.edit("workflow/Snakefile", "rule paper:", f"{SHOW_VERSION}\nrule paper:")
    version = re.search(r"ngsolve is (\S+)", project.snakemake("--sdm", "conda", "--list-rules"))[1]
    assert f"- ngsolve=={version}\n" in (project / "envs/majorant.yaml").read_text()


def test_an_added_mesh_size_runs_only_its_jobs_and_the_aggregation(project, finished):
    project.configure(lambda config: config["tables"][3]["meshes"].append(2))
    assert outputs(project.snakemake("tables")) == {
        "meshes/cube-2",
        "solutions/table3/n2",
        "errors/table3/n2",
        "majorants/table3/n2-flux2",
        "certificates/table3/n2-enclosure",
        *(f"tables/{name}" for name in ("corrected", "errors", "iterations", "bounds", "jobs")),
    }
    table = project.table("corrected")
    assert table[:-1].equals(finished.table("corrected"))
    assert table.iloc[-1].N1 == 27


def test_a_plot_reruns_its_figures_and_the_report_but_no_solve(project):
    project.snakemake()
    project.touch_code("src/majorant/study/report/figures/hall.py")
    log = project.snakemake("--dry-run")
    assert outputs(log) == set()
    assert set(re.findall(r"rule (plot_\w+|build_report):", log)) == {"plot_hall", "build_report"}
