"""`majorant reproduce`: the Snakemake workflow, run from the installed package."""

import argparse
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import IO

from majorant.support.errors import InputError
from majorant.support.locations import workflow_root

LOG = Path("logs", "reproduce.log")
# For each cluster profile: its executor plugin, the extra that installs it, its resources' prefix.
CLUSTERS = {
    "slurm": ("snakemake_executor_plugin_slurm", "slurm", "slurm_"),
    "pbs": ("snakemake_executor_plugin_cluster_generic", "cluster", ""),
    "sge": ("snakemake_executor_plugin_cluster_generic", "cluster", ""),
}


def _cores(text: str) -> str:
    if not re.fullmatch("all|[1-9][0-9]*", text):
        raise argparse.ArgumentTypeError(f"expected a positive number or 'all', not {text!r}")
    return text


def _queue_name(text: str) -> str:
    """Accept only a plain name, as Snakemake evaluates a resource and hands it to a shell."""
    if not re.fullmatch(r"\w[\w.,@:+-]*", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not the name of an account or a queue")
    return text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give the parser the flags of `majorant reproduce`."""
    add = parser.add_argument
    add("directory", nargs="?", default=".", type=Path, metavar="DIR", help="default: here")
    add("--cores", type=_cores, metavar="N", help="default: all; on a cluster, the most for a job")
    add(
        "--target",
        choices=("all", "tables", "paper"),
        default="all",
        help="tables: no figures and no report; paper: only the paper's tables",
    )
    add("--configfile", type=Path, metavar="FILE", help="default: DIR/config/config.yaml")
    add("--profile", choices=("local", *CLUSTERS), default="local", help="where the jobs run")
    add("--account", type=_queue_name, help="the cluster account")
    add("--partition", type=_queue_name, help="the cluster partition or queue")
    add("--dry-run", action="store_true", help="list the jobs, and run none")
    add("--verbose", action="store_true", help="show each job's record instead of a progress bar")
    add("--unlock", action="store_true", help="remove the lock of a run killed elsewhere, and stop")
    add(
        "--snakemake",
        nargs=argparse.REMAINDER,
        default=[],
        help="hand all further arguments to Snakemake",
    )


def _cluster_options(args: argparse.Namespace) -> list[str]:
    given = {name: value for name in ("account", "partition") if (value := getattr(args, name))}
    if args.profile == "local":
        if given:
            raise InputError("--account and --partition need --profile slurm, pbs or sge")
        return []
    plugin, extra, prefix = CLUSTERS[args.profile]
    if find_spec(plugin) is None:
        raise InputError(f"--profile {args.profile} needs majorant installed with [{extra}]")
    if args.profile != "slurm" and len(given) < 2:
        raise InputError(f"--profile {args.profile} needs --account and --partition")
    resources = [f"{prefix}{name}={value!r}" for name, value in given.items()]
    profile = ["--profile", str(workflow_root() / "profiles" / args.profile)]
    return profile + (["--default-resources", *resources] if resources else [])


def snakemake_command(args: argparse.Namespace) -> list[str]:
    """Return the command line that does what the flags ask, when run in their directory."""
    command = [sys.executable, "-m", "snakemake", args.target]
    command += ["--snakefile", str(workflow_root() / "Snakefile"), *_cluster_options(args)]
    if args.cores or args.profile == "local":
        command += ["--cores", args.cores or "all"]
    if args.configfile is not None:
        if not args.configfile.is_file():
            raise InputError(f"{args.configfile}: there is no such config file")
        command += ["--configfile", str(args.configfile.absolute())]
    flags = {"--dry-run": args.dry_run, "--unlock": args.unlock}
    return command + [flag for flag, wanted in flags.items() if wanted] + args.snakemake


def _prepare(directory: Path, with_config: bool) -> None:
    """Make the directory, and copy the config there for the user to edit if there is none."""
    config = Path("config", "config.yaml")
    try:
        directory.mkdir(parents=True, exist_ok=True)
        if with_config and not (directory / config).exists():
            (directory / config.parent).mkdir(exist_ok=True)
            shutil.copyfile(workflow_root() / config, directory / config)
    except OSError as error:
        raise InputError(f"{directory}: cannot work here: {error.strerror}") from None


def _relay(stream: IO[bytes], log: Path, watch: Callable[[str], None]) -> None:
    """Hand on each line until the stream ends. A log that cannot be written stops nothing."""
    for line in stream:
        with suppress(OSError), log.open("ab") as file:
            file.write(line)
        watch(line.decode(errors="replace").rstrip())


def run(args: argparse.Namespace, watch: Callable[[str], None] | None = None) -> int:
    """Run the workflow as the flags ask, and return Snakemake's exit status.

    With `watch`, Snakemake's messages go to that, line by line, and are added to `LOG`.
    """
    from majorant.study.lock import clear_stale_lock

    command = snakemake_command(args)
    _prepare(args.directory, with_config=args.configfile is None)
    if not args.dry_run and clear_stale_lock(args.directory):
        print("majorant: the last run here was killed; its lock is cleared", file=sys.stderr)
    # The PBS and Grid Engine profiles call `python`, which must be this one.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    if watch:
        with suppress(OSError):
            (args.directory / LOG.parent).mkdir(exist_ok=True)
    with subprocess.Popen(
        command,
        cwd=args.directory,
        env=os.environ | {"PATH": path},
        stderr=subprocess.PIPE if watch else None,
    ) as process:
        while True:
            try:
                if watch and process.stderr:
                    _relay(process.stderr, args.directory / LOG, watch)
                return process.wait()
            except KeyboardInterrupt:
                # Snakemake got the signal too, and needs time to cancel its jobs and unlock.
                continue
