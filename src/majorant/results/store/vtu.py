"""v, the flux and the cell indicators for ParaView, on cells of v's degree, or of their shape's."""

from base64 import b64encode
from typing import BinaryIO

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.elements.function import Function, numbering
from majorant.core.elements.maps import derivatives, positions, true_volumes
from majorant.core.elements.quadrature import quadrature
from majorant.core.mesh import Mesh
from majorant.inputs.meshes.true_shape import true_fluxes
from majorant.results.certificate import Certificate
from majorant.support.arrays import Array, Floats, apply, find_rows
from majorant.support.files import FilePath, replacing

# By dimension: VTK's linear, quadratic and Lagrange cell types.
_CELL_TYPES = {2: (5, 22, 69), 3: (10, 24, 71)}
_EDGES = ((0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3))
_FACES = ((0, 1, 3), (2, 3, 1), (0, 3, 2), (0, 2, 1))
_TYPE_NAMES = {"<f8": "Float64", "<i8": "Int64", "|u1": "UInt8"}


def vtk_lattice(dimension: int, degree: int) -> Array:
    """The nodes' multi-indices in VTK's order: vertices, edges, faces, then the inside likewise."""
    if degree <= 0:
        return np.zeros((int(degree == 0), dimension + 1), dtype=int)
    unit, steps = np.eye(dimension + 1, dtype=int), np.arange(1, degree)[:, None]
    blocks = [degree * unit]
    blocks += [(degree - steps) * unit[a] + steps * unit[b] for a, b in _EDGES[: 3 * dimension - 3]]
    if dimension == 3:
        blocks += [(vtk_lattice(2, degree - 3) + 1) @ unit[list(face)] for face in _FACES]
    return np.concatenate([*blocks, vtk_lattice(dimension, degree - dimension - 1) + 1])


def _connectivity(v: Function) -> Array:
    """Each cell's nodes in VTK's order, with every cell positively oriented."""
    mesh, numbers = v.mesh, numbering(v.mesh, v.degree)
    own, wanted = lagrange.lattice(mesh.dimension, v.degree), vtk_lattice(mesh.dimension, v.degree)
    mirrored = wanted[:, [1, 0, *range(2, mesh.dimension + 1)]]
    return np.where(
        mesh.determinants[:, None] > 0,
        numbers[:, find_rows(own, wanted)],
        numbers[:, find_rows(own, mirrored)],
    )


def _averaged(v: Function, values: Array) -> Array:
    """From (cells, d, nodes of any degree): the mean of the cells' values at each node of v."""
    dimension, numbers = v.mesh.dimension, numbering(v.mesh, v.degree).ravel()
    nodes, cells = lagrange.nodes(dimension, v.degree), np.arange(len(values))
    straight = apply(lagrange.basis(lagrange.degree_of(dimension, values), nodes), values)
    vectors = true_fluxes(v.mesh, cells, nodes, straight.swapaxes(1, 2))
    sums = [np.bincount(numbers, vectors[:, :, i].ravel()) for i in range(dimension)]
    return np.column_stack(sums) / np.bincount(numbers)[:, None]


def _means(mesh: Mesh, flux: Floats) -> Floats:
    """Return the mean of the true flux over each cell."""
    means = lagrange.mean(mesh.dimension, flux)
    if mesh.maps is not None:
        cells, degree = mesh.maps.cells, lagrange.degree_of(mesh.dimension, flux)
        places, weights = quadrature(mesh.dimension, degree + mesh.maps.degree + 2)
        values = apply(lagrange.basis(degree, places), flux[cells]) * weights
        means[cells] = np.einsum("ijck,cjk->ci", derivatives(mesh, cells, places), values)
        means[cells] *= (mesh.volumes / true_volumes(mesh))[cells, None]
    return means


def _node_points(v: Function) -> Array:
    mesh = v.mesh
    points = np.empty((len(v.values), mesh.dimension))
    points[numbering(mesh, v.degree)] = lagrange.nodes(mesh.dimension, v.degree) @ mesh.corners()
    if mesh.maps is not None:
        cells, nodes = mesh.maps.cells, lagrange.nodes(mesh.dimension, v.degree)
        points[numbering(mesh, v.degree)[cells]] = positions(mesh, cells, nodes)
    return points


def _write_section(file: BinaryIO, section: str, arrays: dict[str, Array]) -> None:
    file.write(f"<{section}>\n".encode())
    for name, array in arrays.items():
        components = ""
        if array.ndim == 2:
            array = np.pad(array, ((0, 0), (0, 3 - array.shape[1])))
            components = ' NumberOfComponents="3"'
        array = array.astype(array.dtype.newbyteorder("<"), copy=False)
        kind = _TYPE_NAMES[array.dtype.str]
        file.write(f'<DataArray type="{kind}" Name="{name}"{components} format="binary">'.encode())
        file.write(b64encode(array.nbytes.to_bytes(8, "little") + array.tobytes()))
        file.write(b"</DataArray>\n")
    file.write(f"</{section}>\n".encode())


def write_vtu(path: FilePath, certificate: Certificate) -> None:
    v, flux, mesh = (
        certificate.witness.v,
        certificate.witness.flux.vectors,
        certificate.problem.mesh,
    )
    if mesh.maps is not None and mesh.maps.degree > v.degree:
        raised = lagrange.elevate(mesh.dimension, v.on_cells(), mesh.maps.degree)
        v = Function.from_cells(mesh, raised)
    nodes = _connectivity(v).astype(np.int64, copy=False)
    count, width = nodes.shape
    on_cells = {
        "indicator": certificate.indicators,
        "flux_mean": _means(mesh, flux),
    }
    if tagged := [region for region in mesh.regions if region.tag is not None]:
        on_cells["region"] = np.full(count, -1, dtype=np.int64)
        # Where regions overlap, the smallest shows.
        for region in sorted(tagged, key=lambda region: -len(region.members)):
            on_cells["region"][region.members] = region.tag
    topology = {
        "connectivity": nodes.ravel(),
        "offsets": np.arange(1, count + 1, dtype=np.int64) * width,
        "types": np.full(count, _CELL_TYPES[mesh.dimension][min(v.degree, 3) - 1], dtype=np.uint8),
    }
    with replacing(path) as file:
        file.write(
            b'<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="1.0" '
            b'byte_order="LittleEndian" header_type="UInt64">\n<UnstructuredGrid>\n'
        )
        file.write(f'<Piece NumberOfPoints="{len(v.values)}" NumberOfCells="{count}">\n'.encode())
        _write_section(file, "PointData", {"v": v.values, "flux": _averaged(v, flux)})
        _write_section(file, "CellData", on_cells)
        _write_section(file, "Points", {"points": _node_points(v)})
        _write_section(file, "Cells", topology)
        file.write(b"</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")
