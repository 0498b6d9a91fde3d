"""The subcommands and their flags."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from majorant.cli import commands
from majorant.support.errors import InputError


class _Parser(argparse.ArgumentParser):
    """Takes no abbreviated flags, which a later flag could make ambiguous."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> NoReturn:
        from majorant import __version__

        print(f"majorant {__version__}")
        parser.exit()


def _add_certify_arguments(parser: argparse.ArgumentParser) -> None:
    """Numbers stay text here, for the problem's model to validate."""
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a problem file (YAML)")
    add("--json", action="store_true", help="print one JSON object instead of the summary")
    add("--method", metavar="M", help="enclosure (two-sided; the default), sharp, fast or paper")
    add("--tol", metavar="T", help="refine until the upper bound, or a quantity's half-width, <= T")
    add("--rtol", metavar="R", help="the same, relative to the solution or the quantity")
    add("--within", metavar="R", help="narrow until upper <= (1 + R) lower; the solution stays")
    add("--max-dofs", metavar="N", help="stop refining at N unknowns")
    add("--max-seconds", metavar="S", help="stop refining after S seconds")
    add("--threads", type=int, metavar="N", help="default: every available core")
    add("--out", type=Path, metavar="DIR", help="write result files here; a refinement resumes")
    add("--quiet", action="store_true", help="show no progress")
    add("--verbose", action="store_true", help="show every step and every assumption")


def _add_inspect_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [-h] [--json] MESH [--plot [FILE]]"
    add = parser.add_argument
    add("mesh", type=Path, nargs="?", metavar="MESH", help="a mesh file, or a problem file")
    add("--json", action="store_true", help="print one JSON object")
    summary = "draw them in a .png, .pdf or .svg file; default: NAME-mesh.png, here"
    add("--plot", type=Path, nargs="?", const=True, default=False, metavar="FILE", help=summary)


def build_parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="majorant",
        description="Guaranteed error bounds for finite element solutions of -div A grad u = f.",
        epilog="Exit status: 0 done, 1 verification failed, 2 input refused, "
        "3 tolerance not reached.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version and exit")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def add_command(name: str, run: Any, summary: str) -> argparse.ArgumentParser:
        command = subparsers.add_parser(name, help=summary, description=summary.capitalize() + ".")
        command.set_defaults(run=run)
        return command

    _add_certify_arguments(add_command("certify", commands.certify, "bound the error of a problem"))
    example = add_command("example", commands.example, "list the examples, or write one here")
    example.add_argument("name", nargs="?", metavar="NAME", help="default: list the names")
    inspect = add_command("inspect", commands.inspect, "list a mesh's regions and boundary parts")
    _add_inspect_arguments(inspect)
    verify = add_command("verify", commands.verify, "check a stored result, solving nothing")
    verify.add_argument("result", type=Path, metavar="RESULT.h5", help="written by certify --out")
    summary = "prove it in exact arithmetic; exit status 2 if any of it is out of scope"
    verify.add_argument("--exact", action="store_true", help=summary)
    verify.add_argument("--quiet", action="store_true", help="show no progress")
    add_command("schema", commands.schema, "print the schema of problem files, for editors")
    workflow = add_command("reproduce", None, "run the workflow: the paper, examples and report")
    if "reproduce" in words[:1]:
        from majorant.cli.workflow import run
        from majorant.study import reproduce

        reproduce.add_arguments(workflow)
        workflow.set_defaults(run=run)
    return parser
