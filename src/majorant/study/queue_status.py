"""Tell Snakemake how a PBS or Grid Engine job stands: `python -m … pbs|sge JOB`.

A job that has left the queue counts as a success. Snakemake then looks for its outputs, which
appear only when complete, and retries the job if one is missing. So no accounting is needed.
"""

import re
import subprocess
import sys

QUERIES = {"pbs": ["qstat", "-f"], "sge": ["qstat", "-j"]}
GONE = re.compile(r"unknown job|job has finished|do not exist|job_state = [CF]\b", re.IGNORECASE)
STUCK = re.compile(r"^error reason", re.MULTILINE)


def status(answer: str) -> str:
    """An answer that is not understood, as from a busy server, leaves the job running."""
    if STUCK.search(answer):
        return "failed"
    return "success" if GONE.search(answer) else "running"


if __name__ == "__main__":
    scheduler, job = sys.argv[1:]
    reply = subprocess.run([*QUERIES[scheduler], job], capture_output=True, text=True, check=False)
    print(status(reply.stdout + reply.stderr))
