"""Has Netgen read a file in another process, since a damaged file can crash it."""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from majorant.core.mesh import Group, Maps, Mesh
from majorant.support.errors import InputError

REFUSAL, _ARRAYS, _WORDS = "refusal.txt", "mesh.npz", "mesh.json"


def mesh_by_netgen(path: Path, maxh: float | None = None) -> Mesh:
    """Return the curved mesh that a .vol file holds, or that Netgen makes of a CAD file."""
    # Imported, so that a study's fingerprint covers the code that the other process runs.
    from majorant.inputs.kernel import worker

    if not path.is_file():
        raise InputError("it is a folder, not a file" if path.is_dir() else "there is no such file")
    with TemporaryDirectory(prefix="majorant-") as name:
        # -P keeps modules in the working folder from being imported.
        command = [sys.executable, "-P", "-m", worker.__name__]
        command += [str(path.absolute()), name, repr(maxh or 0)]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
        if (refusal := Path(name, REFUSAL)).exists():
            raise InputError(refusal.read_text(encoding="utf-8"))
        if done.returncode:
            last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
            cause = last if last.isprintable() and last else f"exit code {done.returncode}"
            raise InputError(f"Netgen failed on it ({cause}); is it damaged?")
        return _load_mesh(Path(name))


def stored_maps(path: Path, mesh: Mesh) -> Maps | None:
    """Return the maps that a .vol file stores for `mesh`, which was read from it as straight."""
    curved = mesh_by_netgen(path)
    if not np.array_equal(curved.cells, mesh.cells):
        raise InputError("Netgen finds other cells in it than its text lists; save it again")
    return curved.maps


def save_mesh(mesh: Mesh, folder: Path) -> None:
    """Write a mesh with polynomial maps and no fields for the process that waits for it."""
    groups = (*mesh.regions, *mesh.parts)
    maps = (mesh.maps.cells, mesh.maps.offsets) if mesh.maps else ()
    np.savez(folder / _ARRAYS, mesh.points, mesh.cells, *(group.members for group in groups), *maps)
    labels = [(group.name, None if group.tag is None else int(group.tag)) for group in groups]
    (folder / _WORDS).write_text(json.dumps([labels, len(mesh.regions), mesh.notes]))


def _load_mesh(folder: Path) -> Mesh:
    labels, region_count, notes = json.loads((folder / _WORDS).read_text())
    with np.load(folder / _ARRAYS, allow_pickle=False) as saved:
        points, cells, *arrays = (saved[name] for name in saved.files)
    groups = tuple(
        Group(name, tag, rows) for (name, tag), rows in zip(labels, arrays, strict=False)
    )
    maps = Maps(*arrays[-2:]) if len(arrays) > len(labels) else None
    return Mesh(points, cells, groups[:region_count], groups[region_count:], tuple(notes), maps)
