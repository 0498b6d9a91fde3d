"""Cell and nodal arrays as names in expressions, against closed forms."""

from math import log

import meshio
import numpy as np
import pytest
from scipy.io import netcdf_file

import majorant
from majorant import InputError, Problem
from majorant.core.elements.maps import true_volumes
from majorant.core.expressions.tree import ZERO
from majorant.core.mesh import Group
from majorant.inputs.meshes.build import build_mesh
from majorant.inputs.posing.pose import pose
from majorant.results.one_mesh import certify_posed
from majorant.results.store import read_record

N = 20
# A strip of N quadrilaterals along x, in a shuffled order.
POINTS = np.array([[i / N, y, 0] for i in range(N + 1) for y in (0, 1)])
PLACES = np.random.default_rng(0).permutation(N)
QUADS = 2 * PLACES[:, None] + [0, 2, 3, 1]
K = 1.5 + PLACES**2
ENDS = {
    "left": {"where": "x == 0", "dirichlet": 0},
    "right": {"where": "x == 1", "dirichlet": 1},
    "default": {"neumann": 0},
}


@pytest.fixture
def strip(tmp_path):
    tensors = np.column_stack([K, 0 * K + 0.5, -K, 0 * K + 7])
    cell_data = {"perm": [K], "tensor": [tensors], "holed": [np.where(PLACES == 3, np.nan, K)]}
    point_data = {"ramp": 1 + POINTS[:, 0], "place": POINTS}
    meshio.write_points_cells(tmp_path / "m.vtu", POINTS, [("quad", QUADS)], point_data, cell_data)
    return {
        "mesh": {"file": tmp_path / "m.vtu"},
        "boundary": ENDS,
        "quantity": {"current": "right"},
    }


def assert_current(problem, value, width, **options):
    found = majorant.certify(problem, **options).quantities["quantity"]
    assert found.lower <= value <= found.upper <= found.lower + width


@pytest.mark.parametrize("source", ["perm", "tensor[0]", "tensor[0, 0]", K, K[:, None]])
def test_layers_in_series_conduct_as_their_harmonic_mean(strip, source):
    keys = {"fields": {"k": source}, "parameters": {"twice": "2*k"}, "coefficient": "twice"}
    assert_current(strip | keys, 2 / np.mean(1 / K), 1e-8)


@pytest.mark.parametrize(
    ("source", "formula"), [("ramp", "k"), ("place[0]", "1 + k"), (1 + POINTS[:, 0], "k")]
)
def test_a_nodal_coefficient_is_kept_under_refinement(strip, source, formula):
    keys = {"fields": {"k": source}, "coefficient": formula, "order": 2}
    assert_current(strip | keys, 1 / log(2), 1e-6, tol=5e-7)


def test_fields_serve_in_the_source_the_reaction_and_the_boundary_data(strip):
    # u = 1 + x, which the field r is too.
    robin = {"robin": {"transfer": "k", "ambient": "r + 1/k"}, "where": "x == 1"}
    boundary = ENDS | {"left": {"where": "x == 0", "dirichlet": "r"}, "right": robin}
    keys = {"fields": {"k": "perm", "r": "ramp"}, "reaction": "k*r", "source": "k*r^2"}
    certificate = majorant.certify(strip | keys | {"boundary": boundary, "exact": "1 + x"})
    assert certificate.upper < 1e-8
    assert not any("`exact`" in note for note in certificate.notes)


def test_a_field_may_come_from_the_solutions_file_and_is_stored(strip, tmp_path):
    u = np.append(0, np.cumsum(1 / np.sort(K))).repeat(2) / np.sum(1 / K)
    file, order = tmp_path / "v.vtu", np.argsort(PLACES)
    meshio.write_points_cells(file, POINTS, [("quad", QUADS[order])], {"u": u}, {"own": [K[order]]})
    keys = {"solution": {"file": file}, "fields": {"a": "own", "b": K}, "coefficient": "(a + b)/2"}
    assert majorant.certify(strip | keys, out=tmp_path / "out").upper < 1e-10
    assert majorant.verify(tmp_path / "out" / "result.h5")
    fields = read_record(tmp_path / "out" / "result.h5", "result").attributes["parameters"][
        "fields"
    ]
    assert (fields["a"], fields["b"]["length"]) == ("own", N)


@pytest.mark.parametrize("curved", [False, True])
def test_a_nodal_field_is_bilinear_on_a_distorted_quadrilateral(tmp_path, curved):
    points = [[0, 0, 0], [2, 0, 0], [1, 1, 0], [0, 1, 0]]
    meshio.write_points_cells(tmp_path / "m.vtu", points, [("quad", [range(4)])])
    # With its reference coordinates, k = s·t, J = 2 − t, and so ∫ k = ½·(1 − ⅓).
    problem = {"mesh": {"file": tmp_path / "m.vtu", "curved": curved}}
    problem["fields"] = {"k": np.array([0, 0, 1, 0])}
    problem |= {"reaction": 1, "source": "k", "boundary": {"default": {"neumann": 0}}}
    assert_current(problem | {"quantity": {"mean": "all"}}, 1 / 3 / 1.5, 1e-6)
    assert true_volumes(pose(Problem(**problem)).mesh).sum() == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("name", "form"), [("m.msh", "gmsh22"), ("m.msh", "gmsh"), ("m.xdmf", None)]
)
def test_other_formats_have_cell_arrays_and_vectors(strip, tmp_path, name, form):
    written = meshio.Mesh(POINTS, [("quad", QUADS)], {"place": POINTS}, {"perm": [K]})
    written.write(tmp_path / name, form)
    keys = {"mesh": {"file": tmp_path / name}, "fields": {"k": "perm", "s": "place[0]"}}
    assert_current(strip | keys | {"coefficient": "k*(1 + s - x)"}, 1 / np.mean(1 / K), 1e-6)


def test_exodus_has_a_cell_array_for_each_block_and_step(strip, tmp_path):
    with netcdf_file(tmp_path / "m.e", "w") as file:

        def add(name, values, code):
            for axis, size in enumerate(np.shape(values)):
                file.createDimension(f"{name}{axis}", size)
            axes = [f"{name}{axis}" for axis in range(np.ndim(values))]
            file.createVariable(name, code, axes)[:] = values
            return file.variables[name]

        add("coord", POINTS.T[:2], "d")
        add("time_whole", [0, 1], "d")
        add("name_elem_var", np.array([list("perm")], "S1"), "c")
        for block, rows in enumerate((slice(7), slice(7, None)), 1):
            add(f"connect{block}", QUADS[rows] + 1, "i").elem_type = "QUAD4"
            add(f"vals_elem_var1eb{block}", [0 * K[rows], K[rows]], "d")
    problem = strip | {"mesh": {"file": tmp_path / "m.e"}, "coefficient": "k"}
    assert_current(problem | {"fields": {"k": "perm[1]"}}, 1 / np.mean(1 / K), 1e-8)
    with pytest.raises(InputError, match=r'several steps; name one, from "perm\[0\]"'):
        majorant.certify(problem | {"fields": {"k": "perm"}})


def test_exact_is_checked_across_the_jumps_of_a_field(strip):
    keys = {"fields": {"k": "perm"}, "coefficient": "k", "exact": "x"}
    assert any("flux A∇u·n of `exact` jumps" in x for x in pose(Problem(**strip | keys)).notes)


def test_only_the_fields_in_use_are_read(strip):
    posed = pose(Problem(**strip, fields={"unread": "nowhere", "k": "perm"}, source="k"))
    assert len(posed.mesh.fields) == 1
    assert "No data use the field 'unread'." in posed.notes


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"fields": {"k": "perms"}},
            "no array 'perms' .did you mean 'perm'.*nodal arrays are 'ramp'",
        ),
        ({"fields": {"k": "holed"}}, r"'holed' is NaN, infinite or missing in the cell at \(0\.1"),
        ({"fields": {"k": "tensor"}}, r'4 components; name one, from "tensor\[0\]"'),
        ({"fields": {"k": "tensor[2, 0]"}}, "4 components"),
        ({"fields": {"k": "perm[1]"}}, "one component"),
        ({"fields": {"k": np.ones(7)}}, "7 values, but m.vtu has 20 cells and 42 points"),
        ({"fields": {"k": np.where(POINTS[:, 0] > 0.99, np.inf, 1)}}, r"missing at \(1, "),
        ({"fields": {"k": np.ones((N, 2))}}, "each component a name"),
        ({"fields": {"k": 1j * K}}, "real numbers"),
        ({"fields": {"k": 3}}, "belong in `parameters`"),
        ({"fields": {"x": "perm"}}, "built in"),
        ({"parameters": {"k": 1}}, "a parameter has that name too"),
        ({"mesh": {"shape": "square", "n": 2}}, "no mesh file or solution file"),
        ({"boundary": {"a": {"where": "k > 2", "dirichlet": 0}}}, "cannot use a field"),
        ({"boundary": {"default": {"floating": "k"}}}, "must not depend on a field"),
        ({"quantity": {"formula": "k"}}, "varies over the domain"),
        ({"fields": {"k": "ramp"}, "exact": "x"}, "source cannot be derived"),
        ({"fields": {"k": "ramp"}, "exact": "k", "source": 0}, "cannot use a nodal field"),
    ],
)
def test_bad_fields_are_refused_by_their_cause(strip, keys, message):
    with pytest.raises(InputError, match=message):
        pose(Problem(**strip | {"fields": {"k": "perm"}, "coefficient": "k"} | keys))


def test_an_array_that_could_belong_to_cells_or_points_is_refused():
    # A fan of three triangles round a point, cut once more: five points and five cells.
    points = [[0, 0], [4, 0], [0, 4], [1, 1], [2, 0.3]]
    mesh = build_mesh(points, [[1, 2, 3], [0, 2, 3], [0, 1, 4], [1, 3, 4], [0, 3, 4]])
    with pytest.raises(InputError, match="could belong to either"):
        pose(Problem(fields={"k": np.ones(5)}, source="k"), mesh)


def test_a_nodal_array_that_jumps_between_copies_of_a_point_is_refused(tmp_path):
    cells = [("quad", np.arange(4 * N).reshape(N, 4))]
    meshio.write_points_cells(tmp_path / "m.vtu", POINTS[QUADS.ravel()], cells, {"k": K.repeat(4)})
    with pytest.raises(InputError, match=r"jumps by .* save it as a cell array"):
        pose(Problem(mesh={"file": tmp_path / "m.vtu"}, fields={"k": "k"}, source="k"))


def test_problems_with_arrays_are_values():
    given = K.copy()
    problem = Problem(fields={"k": given})
    given[0] += 1
    assert problem == Problem(fields={"k": K}) == Problem(**problem.model_dump(exclude_none=True))
    assert problem != Problem(fields={"k": given})


def test_numbers_for_many_regions_become_one_formula():
    regions = [Group(f"r{i}", i, np.array([2 * i, 2 * i + 1])) for i in range(N)]
    mesh = build_mesh(POINTS, QUADS[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3), regions)
    scalars = {f"r{i}": f"{k}/3" for i, k in enumerate(K)}
    halls = {i: [[k, i], [-i, k]] for i, k in enumerate(K)}
    sources = {f"tag {i}": i for i in range(N)} | {"tag 1": "x"}
    posed = pose(Problem(coefficient=halls, source=sources), mesh)
    assert (len(posed.coefficient.pieces), len(posed.source.pieces)) == (1, 3)
    assert posed.source.pieces[posed.source.index[0]] is ZERO
    assert [table[4:, 0].tolist() for table in posed.mesh.fields] == [
        values[2:].repeat(2).tolist() for values in (K, np.arange(N), np.arange(N))
    ]
    posed = pose(Problem(coefficient=scalars, boundary=ENDS, quantity={"current": "right"}), mesh)
    found = certify_posed(posed).quantities["quantity"]
    assert len(posed.coefficient.pieces) == 1
    assert found.lower <= 1 / np.mean(3 / K) <= found.upper <= found.lower + 1e-8
