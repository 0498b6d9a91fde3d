"""The gallery, refined adaptively and uniformly."""

from functools import partial

from majorant.study.tables.runs import run_tables

tables = partial(run_tables, "gallery")
