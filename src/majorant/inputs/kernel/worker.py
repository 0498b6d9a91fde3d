"""The process that `launch.mesh_by_netgen` starts, with a file, a folder to answer in, and maxh."""

import sys
from pathlib import Path

import ngsolve

from majorant.core.mesh import Mesh
from majorant.inputs.given_solutions.gridfunction import mesh_from_ngsolve
from majorant.inputs.kernel.cad import mesh_of_cad
from majorant.inputs.kernel.launch import REFUSAL, save_mesh
from majorant.inputs.meshes.formats.allowance import gunzipped
from majorant.inputs.problem_file.mesh_section import is_cad
from majorant.support.errors import InputError


def _curved_vol(path: Path, folder: Path) -> Mesh:
    """Return the mesh with the curves that the file stores. Any geometry after it is not read."""
    bare = folder / "bare.vol"
    bare.write_bytes(gunzipped(path).partition(b"\nendmesh")[0] + b"\nendmesh\n")
    return mesh_from_ngsolve(ngsolve.Mesh(str(bare)))


def main(path: Path, folder: Path, maxh: float | None) -> None:
    try:
        if is_cad(path):
            # Netgen tells the format by an ending in lower case.
            link = folder / (path.stem + path.suffix.lower())
            link.symlink_to(path)
            save_mesh(mesh_of_cad(link, maxh), folder)
        else:
            save_mesh(_curved_vol(path, folder), folder)
    except InputError as error:
        (folder / REFUSAL).write_text(str(error), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), float(sys.argv[3]) or None)
