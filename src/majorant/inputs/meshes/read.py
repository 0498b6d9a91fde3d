"""Meshes from files: Gmsh, Netgen, XDMF, VTU, legacy VTK and Medit."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from os import PathLike
from pathlib import Path

import numpy as np

from majorant.core.mesh import Mesh
from majorant.inputs.meshes.assemble import assemble
from majorant.inputs.meshes.formats.contents import Contents
from majorant.inputs.meshes.parallel_runs import piece_warnings
from majorant.support.errors import InputError

# The module of majorant.inputs.meshes.formats that reads each ending.
READERS = {
    ".msh": "gmsh",
    ".msh2": "gmsh",
    ".msh4": "gmsh",
    ".vol": "vol",
    ".vol.gz": "vol",
    ".xdmf": "xdmf",
    ".xmf": "xdmf",
    ".vtu": "vtu",
    ".vtk": "vtk",
    ".mesh": "medit",
    ".meshb": "medit",
}
_HINTS = {
    ".h5": "give the .xdmf file that goes with it",
    ".pvd": "give the .vtu file that it lists for the time you want",
    ".pvtu": "give its .vtu file if it lists only one, or else join its pieces into one .vtu file "
    "(ParaView: Clean to Grid)",
    ".geo": "mesh it with Gmsh and give the .msh file",
}


def read_mesh(path: str | PathLike[str]) -> Mesh:
    """Return the cleaned and checked mesh in a file, whose ending tells its format."""
    with naming(path):
        return assemble(read_contents(Path(path)))


def mesh_files(path: str | PathLike[str]) -> list[Path]:
    """Return the file and those it refers to. This never refuses: reading says what is wrong."""
    path = Path(path)
    if READERS.get(path.suffix.lower()) == "xdmf":
        from majorant.inputs.meshes.formats.xdmf_data import Document

        with suppress(InputError), naming(path), parsing():
            return [path, *Document(path).sidecars()]
    return [path]


def read_contents(path: Path) -> Contents:
    """Return what the file holds, unchecked, or refuse it if it cannot be parsed."""
    if not path.is_file():
        raise InputError("it is a folder, not a file" if path.is_dir() else "there is no such file")
    reader = next((name for end, name in READERS.items() if path.name.lower().endswith(end)), None)
    if reader is None:
        hint = _HINTS.get(path.suffix.lower(), f"the known ones are {', '.join(READERS)}")
        raise InputError(f"its ending is not that of a format that can be read; {hint}")
    if not path.stat().st_size:
        raise InputError("it is empty")
    module = import_module(f"majorant.inputs.meshes.formats.{reader}")
    with parsing():
        contents: Contents = module.read(path)
    contents.blocks = [block for block in contents.blocks if len(block.nodes)]
    with parsing():
        contents.notes += piece_warnings(path, contents)
    return contents


@contextmanager
def naming(path: str | PathLike[str]) -> Iterator[None]:
    """Put the file's name before any refusal, and silence NumPy's warnings meanwhile."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


@contextmanager
def parsing() -> Iterator[None]:
    """Turn whatever a damaged file makes a parser or a decompressor raise into a refusal."""
    try:
        yield
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"it cannot be read: {error.strerror}") from None
    except MemoryError:
        raise InputError("it is too large for the memory, or announces an absurd size") from None
    except Exception as error:
        raise InputError(
            "it is damaged, cut short, or not in the format that its ending says "
            f"({type(error).__name__}: {str(error)[:100]})"
        ) from error
