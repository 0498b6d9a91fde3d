"""Time the reading of a million tetrahedra from binary .vtu files, beside VTK's own reader.

    python benchmarks/read_vtu.py

Both read the points, the cells, a cell array and a nodal field; the mesh is not checked.
"""

from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

import numpy as np
from vtkmodules import vtkIOXML
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import VTK_TETRA, vtkCellArray, vtkUnstructuredGrid

from majorant.inputs.meshes.read import read_contents
from majorant.inputs.meshes.shapes import cube

REPEATS = 7
# VTK's data mode, whether appended data are encoded, and its compressor.
VARIANTS = {
    "appended raw": (2, 0, 0),
    "appended raw, zlib": (2, 0, 1),
    "appended base64": (2, 1, 0),
    "appended base64, zlib": (2, 1, 1),
    "inline base64": (1, 0, 0),
    "inline base64, zlib": (1, 0, 1),
}


def grid():
    mesh, data, cells = cube(n=55), vtkUnstructuredGrid(), vtkCellArray()
    data.SetPoints(vtkPoints())
    data.GetPoints().SetData(numpy_to_vtk(mesh.points, deep=1))
    cells.SetData(4, numpy_to_vtkIdTypeArray(mesh.cells.ravel(), deep=1))
    data.SetCells(VTK_TETRA, cells)
    for owner, name, values in (
        (data.GetPointData(), "u", np.sin(mesh.points).prod(axis=1)),
        (data.GetCellData(), "material", np.arange(len(mesh.cells), dtype="i4") // 100_000),
    ):
        array = numpy_to_vtk(values, deep=1)
        array.SetName(name)
        owner.AddArray(array)
    return data


def ours(path):
    read_contents(path).fields["u"]()


def theirs(path):
    reader = vtkIOXML.vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()


def seconds(read, path):
    wall, processor = perf_counter(), process_time()
    read(path)
    return perf_counter() - wall, process_time() - processor


def main():
    data = grid()
    print(f"{data.GetNumberOfCells():,} cells; median of {REPEATS}, as wall and processor seconds")
    with TemporaryDirectory() as folder:
        path = Path(folder, "u.vtu")
        for name, (mode, encoded, compressor) in VARIANTS.items():
            writer = vtkIOXML.vtkXMLUnstructuredGridWriter()
            writer.SetInputData(data)
            writer.SetFileName(str(path))
            writer.SetDataMode(mode)
            writer.SetEncodeAppendedData(encoded)
            writer.SetCompressorType(compressor)
            writer.Write()
            times = [[seconds(read, path) for read in (ours, theirs)] for _ in range(REPEATS)]
            own, vtk = np.median(times, axis=0).round(3)
            print(f"{name:22} {path.stat().st_size / 1e6:3.0f} MB  majorant {own}  VTK {vtk}")


if __name__ == "__main__":
    main()
