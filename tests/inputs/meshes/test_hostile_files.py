"""No file, however damaged or packed, takes more than its size allows or ends in another error."""

import gzip
import re
import subprocess
import sys
import tracemalloc
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
import samples
import test_mesh_files as older
import test_vtk_files as vtk_files
from vtk_judge import add_clutter, write
from vtkmodules import vtkIOLegacy, vtkIOXML

from majorant.inputs.meshes.read import read_mesh
from majorant.inputs.meshes.shapes import cube, square
from majorant.support.errors import InputError


def assert_refused_cheaply(path, cause="unpacks to more than"):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            read_mesh(path)
        assert tracemalloc.get_traced_memory()[1] < 40e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("size", "cause"), [(10**6, "unpacks to more"), (8, "size announced")])
def test_a_packed_vtu_whether_or_not_it_tells_its_size(size, cause, tmp_path):
    block = zlib.compress(bytes(10**6))
    data = np.uint32([500, size, 0, *[len(block)] * 500]).tobytes() + block * 500
    array = '<DataArray type="Int64" Name="offsets" format="appended" offset="0"/>'
    (tmp_path / "a.vtu").write_bytes(
        b'<VTKFile type="UnstructuredGrid" compressor="vtkZLibDataCompressor"><UnstructuredGrid>'
        + f'<Piece NumberOfPoints="3" NumberOfCells="1"><Cells>{array}</Cells></Piece>'.encode()
        + b'</UnstructuredGrid><AppendedData encoding="raw">_%s</AppendedData></VTKFile>' % data
    )
    assert_refused_cheaply(tmp_path / "a.vtu", cause)


@pytest.mark.parametrize("name", ["a.vol.gz", "a.xml.gz"])
def test_packed_text(name, tmp_path):
    (tmp_path / name).write_bytes(gzip.compress(b"0\n" * 500_000) * 500)
    assert_refused_cheaply(tmp_path / name)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"shape": (10**8, 3), "chunks": True}, "unpacks to more"),
        ({"shape": (2, 3), "maxshape": (None, 3), "chunks": (10**8, 3)}, "unpacks to more"),
        ({"shape": (2, 3), "external": [("other.bin", 0, 48)]}, "kept in other files"),
    ],
)
@pytest.mark.parametrize("name", ["a.xdmf", "a.med", "a.e"])
def test_hdf5_that_announces_what_it_does_not_hold(name, options, cause, tmp_path):
    (tmp_path / "a.xdmf").write_text(older.XDMF, encoding="utf-8")
    with h5py.File(tmp_path / ("arrays.h5" if name == "a.xdmf" else name), "w") as file:
        file.create_dataset("cells", dtype="i4", **options)
    assert_refused_cheaply(tmp_path / name, cause)


def test_counts_that_announce_too_much(tmp_path):
    (tmp_path / "a.inp").write_text(samples.ABAQUS.replace("8, 8, 1", "1, 999999999, 1"))
    assert_refused_cheaply(tmp_path / "a.inp")
    (tmp_path / "a.xml").write_text(samples.DOLFIN.replace('size="4"', 'size="999999999"'))
    assert_refused_cheaply(tmp_path / "a.xml", "does not number")


def write_all(folder):
    """Write a file of every kind, and return how many of the files can be read."""
    samples.write_typed(folder)
    with h5py.File(folder / "arrays.h5", "w") as file:
        file["cells"], file["marks"] = older.TRIANGLES, [[7], [8]]
    for name, (text, _) in older.TYPED.items():
        (folder / f"typed_{name}").write_text(text, encoding="utf-8")
    for name in ("binary.msh", "lzma.vtu", "binary42.vtk", "a.meshb"):
        older.WRITERS[name](folder / name, older.tagged_triangles())
    flat, solid = vtk_files.tagged(square(n=2), polygonal=True), vtk_files.tagged(cube(n=1))
    write(vtkIOXML.vtkXMLPolyDataWriter(), flat, folder / "a.vtp", DataMode=0)
    for packer in range(3):
        options = {"CompressorType": packer, "EncodeAppendedData": 0}
        write(vtk_files.XML(), solid, folder / f"raw{packer}.vtu", **options)
    for mode in (1, 2):
        write(
            vtkIOLegacy.vtkDataSetWriter(),
            add_clutter(solid),
            folder / f"{mode}.vtk",
            FileType=mode,
        )
    index = vtk_files.save_run(folder, square(n=2), np.arange(8) // 4, True, True)
    vtk_files.collection(folder / "u.pvd", (0, 0, index.name))
    return 30


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_random_damage(tmp_path):
    count = write_all(tmp_path)
    command = [sys.executable, Path(__file__).with_name("fuzz_readers.py"), tmp_path, "0", "60"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert (result.returncode, result.stderr) == (0, ""), result.stdout
    outcomes = {name: int(n) for name, n in re.findall(r"(\w+)=(\d+)", result.stdout)}
    assert outcomes["files"] == count and min(outcomes["mesh"], outcomes["refused"]) > 100
