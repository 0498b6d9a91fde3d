"""How to learn from a cluster's queue whether a job has ended.

For PBS and Grid Engine, Snakemake runs `python -m majorant.study.queue_status pbs|sge JOB`. A job
that has left the queue counts as a success. Snakemake then looks for its outputs, which appear only
when complete, and retries the job if one is missing. So no accounting is needed. An answer that is
not understood, as from a busy server, leaves the job running.
"""

import getpass
import re
import subprocess
import sys
from contextlib import suppress
from typing import Literal
from xml.etree import ElementTree

Status = Literal["running", "success", "failed"]

ANSWER_SECONDS = 120
# Snakemake's Slurm plugin waits up to 180 s between queries, and up to 60 s for an answer.
LONGEST_SLURM_PAUSE = 240


def _ask(*command: str) -> str:
    """Return all that the command prints, or nothing if it does not answer in time."""
    with suppress(subprocess.TimeoutExpired):
        reply = subprocess.run(command, capture_output=True, timeout=ANSWER_SECONDS, check=False)
        # PBS breaks a long line at any byte, even inside a character.
        return (reply.stdout + reply.stderr).replace(b"\n\t", b"").decode(errors="replace")
    return ""


def _value(pattern: str, answer: str) -> str:
    """Return the rest of the first line that starts with the pattern, or nothing."""
    found = re.search(f"^{pattern}(.*)", answer, re.MULTILINE)
    return found[1].strip() if found else ""


def _delete(job: str, reason: str) -> Status:
    """Take a job that will never start off the queue, so that its retry is no duplicate."""
    print(f"majorant: job {job} cannot start, and is deleted: {reason}", file=sys.stderr)
    _ask("qdel", job)
    return "failed"


def pbs_status(job: str) -> Status:
    """Return how a PBS job stands, and delete it if the server has given up on starting it."""
    answer = _ask("qstat", "-f", job)
    # A job's listing quotes its environment, so only an answer with no listing can be an error.
    if not _value("Job Id:", answer):
        is_gone = re.search("unknown job|job has finished", answer, re.IGNORECASE)
        return "success" if is_gone else "running"
    state, comment = (_value(f" +{name} = ", answer) for name in ("job_state", "comment"))
    if state == "H" and "too many failed attempts" in comment:
        return _delete(job, comment)
    return "success" if state in ("C", "F") else "running"


def _sge_state(job: str) -> str:
    """Return the job's letters in the list of jobs, such as `Rq` or `Eqw`, or nothing."""
    with suppress(ElementTree.ParseError):
        jobs = ElementTree.fromstring(_ask("qstat", "-xml", "-u", getpass.getuser()))
        for entry in jobs.iter("job_list"):
            if entry.findtext("JB_job_number") == job:
                return entry.findtext("state", "")
    return ""


def sge_status(job: str) -> Status:
    """Return how a Grid Engine job stands, and delete it if it is in the error state."""
    answer = _ask("qstat", "-j", job)
    if not _value("job_number:", answer):
        return "success" if "jobs do not exist" in answer else "running"
    # A job that was rescheduled keeps the reason too, so only its state tells.
    if (reason := _value(r"error reason[ \d]*:", answer)) and "E" in _sge_state(job):
        return _delete(job, reason)
    return "running"


def slurm_status_command() -> Literal["squeue", "sacct"]:
    """Return the command that will see every finished job on this Slurm cluster.

    squeue needs no accounting database, but forgets a job MinJobAge seconds after its end.
    """
    try:
        config = _ask("scontrol", "show", "config")
    except OSError:
        return "squeue"
    age = re.match(r"\d+", _value("MinJobAge *=", config))
    # With an age of 0, Slurm forgets no job.
    if age is None or not 0 < int(age[0]) < LONGEST_SLURM_PAUSE:
        return "squeue"
    if _value("AccountingStorageType *=", config).endswith("slurmdbd"):
        return "sacct"
    print(
        f"majorant: warning: this Slurm has no accounting, and forgets a job {age[0]} s after its "
        "end, so Snakemake may wait for ever for a long job. If it does, stop it and run again; "
        f"a MinJobAge of {LONGEST_SLURM_PAUSE} cures this.",
        file=sys.stderr,
    )
    return "squeue"


if __name__ == "__main__":
    scheduler, job_id = sys.argv[1:]
    print({"pbs": pbs_status, "sge": sge_status}[scheduler](job_id))
