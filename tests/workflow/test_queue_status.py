"""What the answers of a scheduler's commands are taken to mean."""

import pytest
import yte
from project import ROOT
from queues import install

from majorant.study.queue_status import pbs_status, sge_status

# Prints the file that is named after its first argument, and notes each call.
REPLAY = '#!/bin/sh\necho "${0##*/} $*" >> "${0%/*}/calls"\ncat "${0%/*}/answer$1"\n'
PBS = b"Job Id: 17.server\n    job_state = %b\n    Variable_List = %b\n    comment = %b\n"
HELD = b"job held, too many failed att\n\tempts to run"
SGE = b"=======\njob_number:    17\nenv_list:      NOTE=%b\n"
REASON = b"error reason    1:          can't chdir to /home: No such file\n"
SGE_LIST = b"""<?xml version='1.0'?><job_info><job_info>
<job_list state="pending"><JB_job_number>170</JB_job_number><state>Eqw</state></job_list>
<job_list state="pending"><JB_job_number>17</JB_job_number><state>%b</state></job_list>
</job_info></job_info>"""


@pytest.fixture
def scheduler(tmp_path, monkeypatch):
    install(tmp_path, monkeypatch, qstat=REPLAY, qdel=REPLAY, scontrol=REPLAY)
    return tmp_path


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        (PBS % (b"Q", b"A=1", b""), "running"),
        (PBS % (b"F", b"A=1", b""), "success"),
        (PBS % (b"R", b"PWD=/\xc3\n\t\xa9tudes,LATIN=\xe9", b""), "running"),
        (PBS % (b"R", b"A=unknown job,B=jobs do not exist,C=job_state = F", b""), "running"),
        (PBS % (b"H", b"A=1", b"Job held by its owner"), "running"),
        (PBS % (b"H", b"A=1", HELD), "failed"),
        (PBS % (b"Q", b"A=1", HELD), "running"),
        (b"qstat: 17.server Job has finished, use -x or -H", "success"),
        (b"qstat: Unknown Job Id 17.server", "success"),
        (b"qstat: cannot connect to server", "running"),
    ],
)
def test_pbs(scheduler, answer, expected):
    (scheduler / "answer-f").write_bytes(answer)
    assert pbs_status("17") == expected
    assert ("qdel 17" in (scheduler / "calls").read_text()) == (expected == "failed")


@pytest.mark.parametrize(
    ("answer", "listing", "expected"),
    [
        (b"Following jobs do not exist:\n17\n", b"", "success"),
        (SGE % b"Following jobs do not exist", SGE_LIST % b"r", "running"),
        (SGE % b"1" + REASON, SGE_LIST % b"Rq", "running"),
        (SGE % b"1" + REASON, SGE_LIST % b"Eqw", "failed"),
        (SGE % b"1" + REASON, b"error: failed receiving gdi request", "running"),
        (b"error: failed receiving gdi request", b"", "running"),
    ],
)
def test_grid_engine(scheduler, answer, listing, expected):
    (scheduler / "answer-j").write_bytes(answer)
    (scheduler / "answer-xml").write_bytes(listing)
    assert sge_status("17") == expected
    assert ("qdel 17" in (scheduler / "calls").read_text()) == (expected == "failed")


@pytest.mark.parametrize(
    ("age", "storage", "expected", "warns"),
    [
        (300, "slurmdbd", "squeue", False),
        (0, "none", "squeue", False),
        (120, "slurmdbd", "sacct", False),
        (120, "none", "squeue", True),
    ],
)
def test_the_slurm_profile_asks_a_command_that_remembers(
    scheduler, capsys, age, storage, expected, warns
):
    config = f"AccountingStorageType   = accounting_storage/{storage}\nMinJobAge     = {age} sec\n"
    (scheduler / "answershow").write_text(config)
    with (ROOT / "profiles/slurm/config.yaml").open() as file:
        assert yte.process_yaml(file, require_use_yte=True)["slurm-status-command"] == expected
    assert ("MinJobAge" in capsys.readouterr().err) == warns
