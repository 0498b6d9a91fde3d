"""The PBS and Grid Engine profiles, with stand-ins for qsub and qstat."""

import os
import re

import pytest

from majorant.study.queue_status import status

RESULT = "results/meshes/square-20.h5"
QSUB = """\
#!/bin/bash
echo "$*" > qsub.txt
bash "${@: -1}" >&2
echo 17.server
"""
QSTAT = "#!/bin/sh\necho 'qstat: Unknown Job Id 17.server' >&2\nexit 153\n"
REQUESTS = {
    "pbs": r"-A 2024 -q short -l select=1:ncpus=1:mem=\d{3}mb -l walltime=\d+0 ",
    "sge": r"-A 2024 -q short -pe smp 1 -l h_rss=\d{3}M -l h_rt=\d+0 ",
}


@pytest.mark.parametrize("profile", REQUESTS)
def test_a_job_is_submitted_with_its_resources(project, profile, monkeypatch, tmp_path):
    for name, text in {"qsub": QSUB, "qstat": QSTAT}.items():
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    (project / RESULT).unlink()
    flags = ["--profile", profile, "--account", "2024", "--partition", "short", "--snakemake"]
    flags += ["--until", "build_mesh", "--seconds-between-status-checks", "1"]
    project.call([project.python, "-m", "majorant", "reproduce", *flags])
    assert re.search(REQUESTS[profile], (project / "qsub.txt").read_text(encoding="utf-8"))
    assert (project / RESULT).is_file()


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        ("Job Id: 17.server\n    job_state = Q\n", "running"),
        ("Job Id: 17.server\n    job_state = F\n", "success"),
        ("qstat: 17.server Job has finished, use -x or -H", "success"),
        ("qstat: cannot connect to server", "running"),
        ("Following jobs do not exist:\n17\n", "success"),
        ("job_number: 17\nerror reason    1: can't chdir\n", "failed"),
    ],
)
def test_the_answers_of_qstat(answer, expected):
    assert status(answer) == expected
