"""The user's own problems."""

from functools import partial

from majorant.study.tables.runs import run_tables

tables = partial(run_tables, "problems")
