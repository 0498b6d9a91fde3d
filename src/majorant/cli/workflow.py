"""`majorant reproduce` in the terminal: a progress bar, any errors, and then the verdict."""

import re
import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from majorant.cli.progress import ProgressLine
from majorant.cli.terminal import complain, labelled, print_text
from majorant.study import reproduce

BAR_WIDTH = 30
REPORT = Path("reports", "index.html")
_STATES = {"good": "Passed", "caution": "Caution", "bad": "FAILED"}
_DONE = re.compile(r"(\d+) of (\d+) steps \(.*\) done")
_TOTAL = re.compile(r"total +(\d+)")
_ERROR = re.compile(r"\s*Error in (rule|group)\b")
# Only lines that are known to be routine are held back, so that no new kind of error is missed.
_ROUTINE = re.compile(
    r"""\s*$ | \s*\[\w{3}\ \w{3}\ [ \d:]+\]($|\ [Gg]roup\ job) | [-= ]+$ | SNAKEMAKE$
    | \ \ (Date|Workflow\ ID|Platform|Host|User|\w+\ version|Command|Snakefile|\w+\ directory
        |Config\ file\(s\)|Config\ MD5):
    | \s*(local)?rule\ \w+:$ | \s*[Gg]roup\ job\ | Job\ stats: | job\ +count$ | \w+\ {2,}\d+$
    | \ +(input|output|log|jobid|benchmark|reason|wildcards|priority|threads|resources):
    | Using\ (shell|profile|workflow\ specific\ profile) | host: | Assuming\ unrestricted
    | Building\ DAG | Provided\ (cores|resources|remote\ nodes) | Rules\ claiming\ more
    | Select\ jobs | Execute\ \d+\ jobs | Finished\ jobid | Complete\ log | Nothing\ to\ be\ done
    | Conda\ environments:\ ignored | Config\ file\ .*\ is\ extended | Submitted\ (group\ )?job
    | Job\ \S+\ has\ been\ submitted | SLURM\ run\ ID | Elapsed\ time""",
    re.VERBOSE,
)


class JobRecords:
    """Call it with each line of Snakemake's output, to show its progress and its errors."""

    def __init__(self, progress: ProgressLine) -> None:
        self._progress = progress
        self._is_in_error = False

    def __call__(self, line: str) -> None:
        self._is_in_error = bool(_ERROR.match(line)) or (self._is_in_error and line[:1] == " ")
        if done := _DONE.fullmatch(line):
            self._bar(int(done[1]), int(done[2]))
        elif total := _TOTAL.fullmatch(line):
            self._bar(0, int(total[1]))
        elif self._is_in_error:
            # A failed job's inputs may be hundreds of files.
            if not line.lstrip().startswith("input:"):
                self._progress.keep(line)
        elif not _ROUTINE.match(line):
            self._progress.keep(line.expandtabs())

    def _bar(self, done: int, total: int) -> None:
        filled = "#" * (BAR_WIDTH * done // max(total, done, 1))
        self._progress(f"|{filled:.<{BAR_WIDTH}}| {done} of {total} jobs")


def run(args: Namespace) -> int:
    """Run the workflow, say how it went, and return Snakemake's exit status."""
    if args.dry_run or args.unlock:
        return reproduce.run(args)
    started = time.time()
    with ProgressLine() as progress:
        status = reproduce.run(args, progress.keep if args.verbose else JobRecords(progress))
    log, report = args.directory / reproduce.LOG, args.directory / REPORT
    # Further arguments may have told Snakemake to do something else than the target.
    since = started if args.snakemake or status else 0
    rows = [] if status else list(_verdict(args.directory, args.target, since))
    if status:
        complain(f"the run did not succeed; the job records are in {log}")
    elif rows:
        rows += [("Log", str(log)), ("Tables", str(args.directory / "results" / "tables"))]
    if args.target == "all" and report.is_file() and (rows or report.stat().st_mtime >= started):
        rows.append(("Report", str(report)))
    if rows:
        print_text(labelled(rows))
    return status


def _verdict(directory: Path, target: str, since: float) -> Iterator[tuple[str, str]]:
    """The report's first screen in short; nothing unless the target was checked after `since`."""
    from majorant.study.check import checked_tables

    if (files := checked_tables(directory, target, since)) is None:
        return
    from majorant.study.report.tables import read_tables
    from majorant.study.report.verdict import findings

    found = findings(read_tables(files))
    yield from ((_STATES[finding.state], finding.headline) for finding in found)
    if any(finding.state == "bad" for finding in found):
        yield "Verdict", "Not every check passed."
    else:
        yield "Verdict", "No bound was contradicted, and no check failed."
