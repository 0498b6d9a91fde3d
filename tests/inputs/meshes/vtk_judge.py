"""Meshes written and read by VTK itself."""

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkBitArray, vtkPoints, vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkPolyData, vtkUnstructuredGrid


def grid(points, cells, on_points=None, on_cells=None, polygonal=False):
    """Return a data set of simplices with these arrays."""
    data = vtkPolyData() if polygonal else vtkUnstructuredGrid()
    data.SetPoints(vtkPoints())
    data.GetPoints().SetData(numpy_to_vtk(np.pad(points, ((0, 0), (0, 3 - points.shape[1]))), 1))
    data.AllocateEstimate(len(cells), 4)
    for cell in cells:
        data.InsertNextCell({2: 3, 3: 5, 4: 10}[len(cell)], len(cell), list(map(int, cell)))
    for owner, arrays in ((data.GetPointData(), on_points), (data.GetCellData(), on_cells)):
        for name, values in (arrays or {}).items():
            array = numpy_to_vtk(np.asarray(values), 1)
            array.SetName(name)
            owner.AddArray(array)
    return data


def add_clutter(data):
    """Add strings and bits to the points, the cells and the whole."""
    counts = (data.GetNumberOfPoints(), data.GetNumberOfCells(), 3)
    owners = (data.GetPointData(), data.GetCellData(), data.GetFieldData())
    for owner, count in zip(owners, counts, strict=True):
        words, bits = vtkStringArray(), vtkBitArray()
        words.SetName("some words")
        bits.SetName("bits")
        for number in range(count):
            words.InsertNextValue(["", "POINTS 3\nfloat", "long " * 30][number % 3])
            bits.InsertNextValue(number % 2)
        owner.AddArray(words)
        owner.AddArray(bits)
    return data


def write(writer, data, path, **options):
    writer.SetInputData(data)
    writer.SetFileName(str(path))
    for name, value in options.items():
        getattr(writer, f"Set{name}")(value)
    assert writer.Write()
    return path


def read(reader, path, field):
    """Return the points and a nodal field as VTK reads them."""
    reader.SetFileName(str(path))
    reader.Update()
    data = reader.GetOutput()
    return vtk_to_numpy(data.GetPoints().GetData()), vtk_to_numpy(
        data.GetPointData().GetArray(field)
    )
