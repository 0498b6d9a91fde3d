"""Meshes, solutions and results as plain arrays in HDF5. The layout is in docs/file-format.md."""

from majorant.results.store.record import FORMAT_VERSION, Record, read_record, write_record
from majorant.results.store.results import (
    read_mesh,
    read_result,
    read_solution,
    write_mesh,
    write_result,
    write_solution,
)

__all__ = [
    "FORMAT_VERSION",
    "Record",
    "read_mesh",
    "read_record",
    "read_result",
    "read_solution",
    "write_mesh",
    "write_record",
    "write_result",
    "write_solution",
]
