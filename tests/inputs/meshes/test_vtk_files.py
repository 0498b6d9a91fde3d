"""VTK writes each of its variants, in one piece or many, and judges the files that are typed."""

import base64
import zlib
from itertools import product

import numpy as np
import pytest
import vtk_judge
from vtk_judge import add_clutter, grid, write
from vtkmodules import vtkIOLegacy, vtkIOXML
from vtkmodules.vtkFiltersCore import vtkStripper

from majorant import Problem
from majorant.inputs.given_solutions.read import read_solution
from majorant.inputs.meshes.build import build_mesh
from majorant.inputs.meshes.read import mesh_files, read_mesh
from majorant.inputs.meshes.shapes import cube, square
from majorant.inputs.posing.files import data_files
from majorant.support.errors import InputError

SQUARE, CUBE = square(n=4), cube(n=2)
XML = vtkIOXML.vtkXMLUnstructuredGridWriter


def u(points):
    return np.exp(points[:, 0]) + np.pi * points[:, 1] ** 2


def tagged(mesh, **options):
    tags = np.where(mesh.corners()[..., 0].max(axis=1) <= 0.5, 3, 200).astype("u1")
    return grid(mesh.points, mesh.cells, {"u": u(mesh.points)}, {"material": tags}, **options)


def assert_right(path, mesh, field=None, has_regions=True, tolerance=1e-15):
    notes = []
    v = read_solution(path, field, None, notes)
    found = v.mesh
    assert (len(found.cells), len(found.points)) == (len(mesh.cells), len(mesh.points))
    assert len(found.boundary) == len(mesh.boundary)
    assert v.values == pytest.approx(u(found.points), rel=tolerance, abs=0)
    if has_regions:
        sizes = {group.tag: found.volumes[group.members].sum() for group in found.regions}
        assert sizes == pytest.approx({3: 0.5, 200: 0.5})
    assert not any("Warning" in note for note in (*notes, *found.notes))
    return found


@pytest.mark.parametrize("polygonal", [False, True])
@pytest.mark.parametrize("compressor", range(4), ids=["none", "zlib", "lz4", "lzma"])
def test_xml_variants(polygonal, compressor, tmp_path):
    mesh, name = (SQUARE, "a.vtp") if polygonal else (CUBE, "a.vtu")
    data = add_clutter(tagged(mesh, polygonal=polygonal))
    for (mode, encoded), order, bits in product([(0, 0), (1, 0), (2, 0), (2, 1)], (0, 1), (32, 64)):
        writer = vtkIOXML.vtkXMLPolyDataWriter() if polygonal else XML()
        options = {"DataMode": mode, "EncodeAppendedData": encoded, "ByteOrder": order}
        options |= {"HeaderType": bits, "IdType": bits, "BlockSize": 8 * bits}
        assert_right(
            write(writer, data, tmp_path / name, CompressorType=compressor, **options), mesh
        )


@pytest.mark.parametrize("polygonal", [False, True])
@pytest.mark.parametrize(("version", "mode"), list(product((42, 51), (1, 2))))
def test_legacy_variants_with_tags_saved_as_colours(polygonal, version, mode, tmp_path):
    mesh = SQUARE if polygonal else CUBE
    data = add_clutter(tagged(mesh, polygonal=polygonal))
    data.GetCellData().SetActiveScalars("material")
    writer = vtkIOLegacy.vtkDataSetWriter()
    path = write(writer, data, tmp_path / "a.vtk", FileVersion=version, FileType=mode)
    assert b"COLOR_SCALARS" in path.read_bytes()
    assert_right(path, mesh, tolerance=1e-10)


def test_triangle_strips(tmp_path):
    stripper = vtkStripper()
    stripper.SetInputData(tagged(SQUARE, polygonal=True))
    stripper.Update()
    path = write(vtkIOXML.vtkXMLPolyDataWriter(), stripper.GetOutput(), tmp_path / "a.vtp")
    assert stripper.GetOutput().GetNumberOfStrips() < len(SQUARE.cells)
    assert_right(path, SQUARE, has_regions=False)


@pytest.mark.parametrize("compressed", [False, True])
def test_the_padded_arrays_of_legacy_fenics(compressed, tmp_path):
    def array(name, kind, values, padding=0):
        data = np.append(values, np.zeros(padding)).astype(kind.lower()).tobytes()
        packed = zlib.compress(data) + bytes(9)
        header, data = (
            ([1, len(data), 0, len(packed)], packed) if compressed else ([len(data)], data)
        )
        text = (base64.b64encode(np.uint32(header).tobytes()) + base64.b64encode(data)).decode()
        width = 3 if name == "Points" else 1
        return (
            f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{width}" '
            f'format="binary">\n{text}\n</DataArray>'
        )

    count, packer = len(SQUARE.cells), ' compressor="vtkZLibDataCompressor"' * compressed
    path = tmp_path / "u.vtu"
    path.write_text(
        f'<VTKFile type="UnstructuredGrid"  version="0.1" byte_order="LittleEndian"{packer}>'
        f'<UnstructuredGrid><Piece NumberOfPoints="25" NumberOfCells="{count}"><Points>'
        f"{array('Points', 'Float64', np.pad(SQUARE.points, ((0, 0), (0, 1))))}</Points><Cells>"
        f"{array('connectivity', 'UInt32', SQUARE.cells, 9)}"
        f"{array('offsets', 'UInt32', 3 * np.arange(1, count + 4), 2 * count)}"
        f"{array('types', 'UInt8', np.full(count + 3, 5))}</Cells><PointData>"
        f"{array('u', 'Float64', u(SQUARE.points), 2)}</PointData></Piece>"
        "</UnstructuredGrid></VTKFile>"
    )
    _, values = vtk_judge.read(vtkIOXML.vtkXMLUnstructuredGridReader(), path, "u")
    assert read_solution(path).values.tolist() == values.tolist()
    assert_right(path, SQUARE, has_regions=False)
    path.write_text(path.read_text().replace(f'Cells="{count}"', f'Cells="{count - 1}"'))
    with pytest.raises(InputError, match="do not fit"):
        read_mesh(path)


def test_a_damaged_cell_array_is_left_out_with_a_note(tmp_path):
    data = grid(SQUARE.points, SQUARE.cells, on_cells={"junk": np.full(len(SQUARE.cells), 77)})
    path = write(XML(), data, tmp_path / "a.vtu", DataMode=0)
    path.write_text(path.read_text().replace("77 77", "no 77", 1))
    assert read_mesh(path).notes[0].startswith("The cell array junk was left out")


def save_run(folder, mesh, owners, ghosts=False, numbers=False, name="u", scale=1):
    """Save a piece for each process with a .pvtu file. With `numbers`, ghost values are stale."""
    files, lowest = [], np.full(len(mesh.points), owners.max())
    np.minimum.at(lowest, mesh.cells, owners[:, None])
    tags = np.where(mesh.corners()[..., 0].max(axis=1) <= 0.5, 3, 200)
    for rank in range(owners.max() + 1):
        chosen = owners == rank
        if ghosts:
            chosen = np.isin(mesh.cells, mesh.cells[chosen]).any(axis=1)
        used, cells = np.unique(mesh.cells[chosen], return_inverse=True)
        on_points, on_cells = {"u": scale * u(mesh.points[used])}, {"material": tags[chosen]}
        if ghosts:
            on_cells["vtkGhostType"] = (owners[chosen] != rank).astype("u1")
        if numbers:
            is_ghost = lowest[used] != rank
            on_points |= {"vtkOriginalPointIds": used, "vtkGhostType": is_ghost.astype("u1")}
            on_points["u"][is_ghost] = 0
        cells = cells.reshape(-1, mesh.dimension + 1)
        data = grid(mesh.points[used], cells, on_points, on_cells)
        files.append(write(XML(), data, folder / f"{name}_p{rank}_000000.vtu"))
    pieces = "".join(f'<Piece Source="{file.name}"/>' for file in files)
    (folder / f"{name}.pvtu").write_text(
        f'<VTKFile type="PUnstructuredGrid"><PUnstructuredGrid>{pieces}</PUnstructuredGrid>'
        "</VTKFile>"
    )
    return folder / f"{name}.pvtu"


def collection(path, *entries):
    rows = "".join(f'<DataSet timestep="{t}" part="{p}" file="{f}"/>' for t, p, f in entries)
    path.write_text(f'<VTKFile type="Collection"><Collection>{rows}</Collection></VTKFile>')
    return path


@pytest.mark.parametrize("mesh", [SQUARE, CUBE], ids=["2D", "3D"])
@pytest.mark.parametrize(("ghosts", "numbers"), list(product((False, True), repeat=2)))
def test_scattered_pieces_and_an_empty_one(mesh, ghosts, numbers, tmp_path):
    owners = np.random.default_rng(0).choice([0, 1, 3, 4], len(mesh.cells))
    index = save_run(tmp_path, mesh, owners, ghosts, numbers)
    assert_right(index, mesh)
    assert_right(collection(tmp_path / "u.pvd", (0, 0, index.name)), mesh)
    parts = [(0, rank, f"u_p{rank}_000000.vtu") for rank in range(5)]
    assert_right(collection(tmp_path / "parts.pvd", *parts), mesh)


@pytest.mark.parametrize("cut", ["strips", "diagonal"])
def test_pieces_of_one_size_are_not_subdivided_cells(cut, tmp_path):
    x, y = SQUARE.corners().mean(axis=1).T
    owners = (4 * y if cut == "strips" else x > y).astype(int)
    assert_right(save_run(tmp_path, SQUARE, owners), SQUARE)


def test_pieces_as_vtk_cuts_them(tmp_path):
    from vtkmodules.vtkFiltersParallel import vtkExtractUnstructuredGridPiece
    from vtkmodules.vtkIOParallelXML import vtkXMLPUnstructuredGridWriter

    cutter = vtkExtractUnstructuredGridPiece()
    cutter.SetInputData(tagged(CUBE))
    for writer, name in ((vtkXMLPUnstructuredGridWriter(), "a.pvtu"), (XML(), "b.vtu")):
        writer.SetInputConnection(cutter.GetOutputPort())
        writer.SetFileName(str(tmp_path / name))
        writer.SetNumberOfPieces(3)
        writer.SetGhostLevel(1)
        if name == "a.pvtu":
            writer.SetEndPiece(2)
        assert writer.Write()
        assert "3 pieces were joined" in assert_right(tmp_path / name, CUBE).notes[0]


def slit_square():
    """Return the square with a slit along y = 1/2, from its centre to the right."""
    points, cells = SQUARE.points, SQUARE.cells.copy()
    doubled = np.flatnonzero((points[:, 1] == 0.5) & (points[:, 0] > 0.5))
    for number, point in enumerate(doubled, len(points)):
        cells[(cells == point) & (SQUARE.corners()[..., 1].max(axis=1) > 0.5)[:, None]] = number
    return build_mesh(np.concatenate([points, points[doubled]]), cells)


@pytest.mark.parametrize(("axis", "cut", "numbers"), [(0, 0.75, False), (1, 0.5, True)])
def test_a_slit_stays_open_across_a_cut_and_with_numbers_along_one(axis, cut, numbers, tmp_path):
    mesh = slit_square()
    owners = (mesh.corners()[..., axis].mean(axis=1) > cut).astype(int)
    assert_right(save_run(tmp_path, mesh, owners, numbers=numbers), mesh)


def test_pieces_that_disagree_or_are_missing(tmp_path):
    owners = np.arange(len(SQUARE.cells)) // 16
    index, _ = (
        save_run(tmp_path, SQUARE, owners, name=n, scale=s) for n, s in (("u", 1), ("w", 2))
    )
    (tmp_path / "w_p1_000000.vtu").replace(tmp_path / "u_p1_000000.vtu")
    with pytest.raises(InputError, match="jumps"):
        read_solution(index)
    with pytest.raises(InputError, match=r"w_p1_000000\.vtu, which is missing"):
        read_solution(tmp_path / "w.pvtu")


def test_a_collection_of_steps_on_meshes_of_their_own(tmp_path):
    finer = square(n=6)
    write(XML(), grid(SQUARE.points, SQUARE.cells), tmp_path / "mesh.vtu")
    write(XML(), tagged(SQUARE), tmp_path / "first.vtu")
    index = save_run(tmp_path, finer, np.arange(len(finer.cells)) % 2)
    path = collection(tmp_path / "u.pvd", (0, 0, "mesh.vtu"), (0, 0, index.name))
    assert_right(path, finer)
    collection(path, (0, 0, "first.vtu"), (1, 0, index.name))
    assert_right(path, SQUARE, "u[0]")
    assert_right(path, finer, "u[1]")
    with pytest.raises(InputError, match="several steps"):
        read_solution(path, "u")
    # A result must be made again when any piece changes.
    names = {file.name for file in data_files(Problem(solution={"file": path}))}
    assert names == {"u.pvd", "first.vtu", "u.pvtu", "u_p0_000000.vtu", "u_p1_000000.vtu"}


def test_an_index_that_lists_itself(tmp_path):
    path = collection(tmp_path / "u.pvd", (0, 0, "u.pvd"))
    assert mesh_files(path) == [path]
    with pytest.raises(InputError, match="no unstructured grid"):
        read_mesh(path)


@pytest.mark.parametrize(("columns", "note"), [([0, 2, 1], "y = 7"), ([2, 1, 0], "x = 7")])
def test_any_coordinate_plane(columns, note, tmp_path):
    points = np.column_stack([SQUARE.points, np.full(len(SQUARE.points), 7)])[:, columns]
    data = grid(np.ascontiguousarray(points), SQUARE.cells, {"u": u(SQUARE.points)})
    found = assert_right(write(XML(), data, tmp_path / "a.vtu"), SQUARE, has_regions=False)
    assert f"{note}. Its z is called {note[0]}" in found.notes[0]
