"""Small files typed from the formats' definitions, all of one mesh.

Its triangles have the areas 1 (tag 5) and 1/2 (tag 6), and their base has the length 2 (tag 7).
"""

import h5py
import numpy as np
from scipy.io import netcdf_file

POINTS = np.array([[0, 0], [2, 0], [1, 1], [0, 1]], dtype=float)
TRIANGLES = np.array([[0, 1, 2], [0, 2, 3]])
ABAQUS = """*Heading
** A comment
*Part, name=Plate
*Node
 10, 0., 0.
 30, 2., 0., 0.
*Node
 20, 1., 1.
 40, 0., 1.
*Element, type=DC2D3
 8, 10, 20, 40
*Element, type=DC2D3, elset=Big
 3, 10, 30, 20
*Elset, elset=Small, generate
 8, 8, 1
*Elset, elset=Both
 BIG, small
*End Part
*Assembly, name=Assembly
*Instance, name=Plate-1, part=Plate
*End Instance
*Node
 10, 9., 9., 9.
*Nset, nset=Left, instance=Plate-1
 40, 10
*Elset, elset=_Base_S1, internal, instance=Plate-1
 3,
*Surface, type=ELEMENT, name=Base
_Base_S1, S1
*End Assembly
"""
NASTRAN = """$ No BEGIN BULK, as from Gmsh
GRID    10              0.      0.      0.
GRID    30              2.      0.      0.
GRID,20,,1.,1.,0.
GRID,40,,0.,1.,0.
CBAR    1       7       10      30      0.      0.      0.
CTRIA3  2       5       10      30      20
CTRIA3  3       6       10      20      40
ENDDATA
"""
DOLFIN = """<?xml version="1.0"?>
<dolfin xmlns:dolfin="http://fenicsproject.org"><mesh celltype="triangle" dim="2">
<vertices size="4"><vertex index="0" x="0" y="0"/><vertex index="1" x="2" y="0"/>
<vertex index="2" x="1" y="1"/><vertex index="3" x="0" y="1"/></vertices>
<cells size="2"><triangle index="0" v0="0" v1="1" v2="2"/><triangle index="1" v0="0" v1="2" v2="3"/>
</cells><domains><mesh_value_collection type="uint" dim="1" size="1">
<value cell_index="0" local_entity="2" value="7"/></mesh_value_collection></domains></mesh></dolfin>
"""
DOLFIN_REGIONS = """<dolfin><mesh_function type="uint" dim="2" size="2">
<entity index="1" value="6"/><entity index="0" value="5"/></mesh_function></dolfin>"""
TRIANGLE = {
    "a.1.node": "# points\n4 2 0 1\n1 0 0 7\n2 2 0 7\n3 1 1 0\n4 0 1 0\n",
    "a.1.ele": "2 3 1\n1 1 2 3 5.0\n2 1 3 4 6.0\n",
    "a.1.poly": "0 2 0 1\n2 1\n1 1 2 7\n2 2 3 0\n0\n",
}
GMSH_MESH = """$MeshFormat\n2.2 0 8\n$EndMeshFormat
$Nodes\n4\n1 0 0 0\n2 2 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes
$Elements\n3\n4 1 2 7 1 1 2\n9 2 2 5 1 1 2 3\n2 2 2 6 1 3 4 1\n$EndElements
"""
# u = x², by its coefficients of 1, s, t, s², st and t² on each reference triangle.
GMSH_VIEW = f"""$InterpolationScheme\n"powers"\n1\n3\n2\n6 6
{" ".join(map(str, np.eye(6).ravel()))}
6 2\n0 0 1 0 0 1 2 0 1 1 0 2\n$EndInterpolationScheme
$ElementNodeData\n2\n"u"\n"powers"\n1\n0\n3\n0\n1\n2
2 6 1 -2 -2 1 2 1\n9 6 0 0 0 4 4 1\n$EndElementNodeData
"""


def write_exodus(path, points, blocks, kind, side_sets=(), steps=(), numbers=None, hdf5=False):
    """Write blocks and side sets, each as (id, name, rows), and the steps of a variable u."""

    def names(words):
        return np.array([list(word.ljust(33, "\0")) for word in words], dtype="S1")

    nodes, counts = ("num_nodes",), {"num_dim": points.shape[1], "four": 4, "len_string": 33}
    variables = {f"coord{axis}": (nodes, x) for axis, x in zip("xyz", points.T, strict=False)}
    for prefix, size, groups in (("eb", "num_el_blk", blocks), ("ss", "num_side_sets", side_sets)):
        if groups:
            variables[f"{prefix}_prop1"] = (size,), np.int32([group[0] for group in groups])
            variables[f"{prefix}_status"] = (size,), np.ones(len(groups), "i4")
            variables[f"{prefix}_names"] = (size, "len_name"), names(g[1] for g in groups)
    for n, (_, _, rows) in enumerate(blocks, 1):
        variables[f"connect{n}"] = (f"num_el_in_blk{n}", f"num_nod_per_el{n}"), np.int32(rows) + 1
    for n, (_, _, rows) in enumerate(side_sets, 1):
        for part, column in zip(("elem", "side"), np.int32(rows).T, strict=True):
            variables[f"{part}_ss{n}"] = (f"num_side_ss{n}",), column
    if len(steps):
        variables["time_whole"] = ("time_step",), np.arange(float(len(steps)))
        variables["name_nod_var"] = ("num_nod_var", "len_name"), names(["u"])
        variables["vals_nod_var1"] = ("time_step", "num_nodes"), np.array(steps)
    if numbers is not None:
        variables["node_num_map"] = nodes, np.int32(numbers) + 1
    if hdf5:
        with h5py.File(path, "w") as file:
            for name, (_, values) in variables.items():
                file.create_dataset(name, data=values).attrs["elem_type"] = kind
        return path
    with netcdf_file(path, "w", version=2) as file:
        file.api_version = file.version = np.float32(6)
        file.floating_point_word_size, file.file_size, file.title = 8, 1, "sample"
        file.createDimension("time_step", None)
        counts["num_elem"] = sum(len(rows) for _, _, rows in blocks)
        for dimensions, values in variables.values():
            counts |= dict(zip(dimensions, values.shape, strict=True))
        for name in sorted(counts.keys() - {"time_step"}):
            file.createDimension(name, counts[name])
        for name, (dimensions, values) in variables.items():
            variable = file.createVariable(name, values.dtype, dimensions)
            variable[:] = values
            variable.elem_type, variable.name = kind, "ID"
    return path


def write_checkpoint(path, points, cells, degree, dofs, vector):
    """Write a function in the layout of legacy FEniCS's `write_checkpoint`."""

    def item(values):
        shape, text = " ".join(map(str, values.shape)), " ".join(map(str, values.ravel()))
        return f'<DataItem Dimensions="{shape}">{text}</DataItem>'

    shape, axes = ("Triangle", "XY") if points.shape[1] == 2 else ("Tetrahedron", "XYZ")
    path.write_text(
        f'<Xdmf><Domain><Grid GridType="Collection"><Grid><Topology TopologyType="{shape}">'
        f'{item(cells)}</Topology><Geometry GeometryType="{axes}">{item(points)}</Geometry>'
        f'<Attribute ItemType="FiniteElementFunction" ElementFamily="CG" ElementDegree="{degree}" '
        f'Name="u" Center="Other" AttributeType="Scalar">{item(dofs)}{item(vector)}</Attribute>'
        "</Grid></Grid></Domain></Xdmf>"
    )
    return path


def write_typed(folder):
    """Write all the typed files into a folder."""
    texts = {"a.inp": ABAQUS, "a.bdf": NASTRAN, "a.xml": DOLFIN, **TRIANGLE}
    texts |= {"a_physical_region.xml": DOLFIN_REGIONS, "view.msh": GMSH_MESH + GMSH_VIEW}
    for name, text in texts.items():
        (folder / name).write_text(text)
    blocks, steps = [(5, "", TRIANGLES[:1]), (6, "", TRIANGLES[1:])], [np.zeros(4), POINTS[:, 0]]
    for name, hdf5 in (("a.e", False), ("a.exo", True)):
        write_exodus(folder / name, POINTS, blocks, "TRI3", [(7, "", [[1, 1]])], steps, hdf5=hdf5)
    write_checkpoint(folder / "saved.xdmf", POINTS, TRIANGLES, 1, TRIANGLES, POINTS[:, 0])
