"""Meshes from files, in the format that each file's ending tells."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from os import PathLike
from pathlib import Path
from types import ModuleType

import numpy as np

from majorant.core.mesh import Mesh
from majorant.inputs.meshes.assemble import mesh_of, usable_cells
from majorant.inputs.meshes.curved import with_curves
from majorant.inputs.meshes.formats.contents import Contents
from majorant.inputs.meshes.parallel_runs import piece_warnings
from majorant.inputs.meshes.second_file import parts_from
from majorant.support.errors import InputError

# The module of majorant.inputs.meshes.formats that reads each ending. Each has `read(path)`. It has
# `referred_files(path)` if a mesh can span several files, and `read_beside(path, mesh_file)` if
# tags or values can be saved without their mesh.
READERS = {
    **dict.fromkeys((".msh", ".msh2", ".msh4"), "gmsh"),
    **dict.fromkeys((".vol", ".vol.gz"), "vol"),
    **dict.fromkeys((".xdmf", ".xmf"), "xdmf"),
    **dict.fromkeys((".vtu", ".vtp"), "vtu"),
    **dict.fromkeys((".pvd", ".pvtu", ".pvtp"), "vtk_index"),
    ".vtk": "vtk",
    **dict.fromkeys((".mesh", ".meshb"), "medit"),
    **dict.fromkeys((".e", ".exo", ".ex2", ".exii", ".g", ".gen"), "exodus"),
    ".inp": "abaqus",
    **dict.fromkeys((".med", ".rmed"), "med"),
    **dict.fromkeys((".xml", ".xml.gz"), "dolfin_xml"),
    **dict.fromkeys((".ele", ".node"), "tetgen"),
    **dict.fromkeys((".bdf", ".nas", ".fem"), "nastran"),
}
# Exodus adds the number of an adapted mesh, and the numbers of the processes.
_EXODUS_SUFFIX = re.compile(r"(\.e|\.exo|\.g)(-s\d+)?(\.\d+\.\d+)?$")
_COMSOL = "in COMSOL, export the mesh as a NASTRAN file (.nas) instead"
_GRID = "save it as an unstructured grid, .vtu (ParaView: Merge Blocks, then Save Data)"
_HINTS = {
    ".h5": "give the .xdmf file that goes with it",
    **dict.fromkeys((".step", ".stp", ".brep"), "a CAD file holds only a shape, for `mesh.file`"),
    **dict.fromkeys((".iges", ".igs", ".stl"), "export the solids as a STEP file"),
    ".geo": "mesh it with Gmsh and give the .msh file",
    ".pos": "save the view from Gmsh as a .msh file",
    ".bp": 'in DOLFINx, save with `dolfinx.io.VTKFile(mesh.comm, "v.pvd", "w")`',
    ".gf": "in MFEM, save the function with a ParaViewDataCollection, and give its .pvd",
    **dict.fromkeys((".mphtxt", ".mphbin", ".mph"), _COMSOL),
    **dict.fromkeys((".vtm", ".vts", ".vtr", ".vti", ".vtkhdf", ".pvtk"), _GRID),
}


def read_mesh(
    path: str | PathLike[str], facets: str | PathLike[str] | None = None, curved: bool = False
) -> Mesh:
    """Return the cleaned and checked mesh in a file, whose ending tells its format.

    If the file `facets` is given, the boundary parts are those that it tags. Cells with
    further nodes keep their shape if `curved`, and are straightened otherwise.
    """
    with naming(path):
        contents, parts = usable_cells(read_contents(Path(path)))[0], None
    if facets is not None:
        with naming(facets):
            parts = parts_from(read_contents(Path(facets), Path(path)), contents)
    with naming(path):
        mesh = mesh_of(contents, parts)
        blocks = contents.cell_blocks
        if curved and any(block.nodes.shape != block.corners.shape for block in blocks):
            mesh = with_curves(mesh, contents.points, blocks)
    if facets is not None and not mesh.parts:
        raise InputError(f"{facets}: none of its facets is one of the mesh in {path}")
    return mesh


def mesh_files(path: str | PathLike[str]) -> list[Path]:
    """Return the file and those it refers to. This never refuses: reading says what is wrong."""
    path = Path(path)
    with suppress(InputError), naming(path), parsing():
        if path.is_file() and hasattr(reader := _reader(path), "referred_files"):
            return list(dict.fromkeys([path, *reader.referred_files(path)]))
    return [path]


def _format(path: Path) -> str | None:
    name = _EXODUS_SUFFIX.sub(r"\1", path.name.lower())
    return next((reader for ending, reader in READERS.items() if name.endswith(ending)), None)


def _reader(path: Path) -> ModuleType:
    if (name := _format(path)) is None:
        hint = _HINTS.get(path.suffix.lower(), f"the known ones are {', '.join(READERS)}")
        raise InputError(f"its ending is not that of a format that can be read; {hint}")
    return import_module(f"majorant.inputs.meshes.formats.{name}")


def read_contents(path: Path, mesh_file: Path | None = None) -> Contents:
    """Return what the file holds, unchecked, or refuse it if it cannot be parsed.

    A file of tags or values that was saved without its mesh takes that of `mesh_file`.
    """
    if not path.is_file() and not (path.is_dir() and path.suffix == ".bp"):
        raise InputError("it is a folder, not a file" if path.is_dir() else "there is no such file")
    reader = _reader(path)
    if not path.stat().st_size:
        raise InputError("it is empty")
    with parsing():
        if mesh_file and _format(mesh_file) == _format(path) and hasattr(reader, "read_beside"):
            contents: Contents = reader.read_beside(path, mesh_file)
        else:
            contents = reader.read(path)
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
