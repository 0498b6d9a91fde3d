"""Problems on curved cells, against closed forms and the errors that other codes integrate."""

from math import log, pi
from pathlib import Path

import meshio
import ngsolve as ng
import numpy as np
import pytest
from netgen import occ

import majorant
from majorant.inputs.posing.pose import pose
from majorant.inputs.problem_file import Problem
from majorant.pages.drawing.raster import rasterise
from majorant.results.store.vtu import write_vtu
from majorant.support.errors import InputError

GALLERY = Path(__file__).parents[2] / "config" / "problems"


def disc(radius, name=None, hole=False, centre=(0, 0)):
    return {"name": name, "disc": {"centre": list(centre), "radius": radius}, "hole": hole}


DISC = {"geometry": [disc(1)]}
RING = {"geometry": [disc(2), disc(1, "inner", hole=True)]}


def assert_encloses(certificate, width, **values):
    for name, value in values.items():
        interval = certificate.quantities[name]
        assert interval.lower <= value <= interval.upper <= interval.lower + width, name


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("coaxial_line", 2 * pi / log(2.3)),
        ("corbino_disc", 2 * pi / (5 * log(3))),
        ("disc_mean", 1 / 8),
    ],
)
def test_the_round_gallery_problems_meet_their_closed_forms(name, value):
    certificate = majorant.certify(GALLERY / f"{name}.yaml")
    assert_encloses(certificate, 2e-8 * value, **dict.fromkeys(certificate.quantities, value))


def test_a_lagged_pipe_with_a_round_interface_and_a_robin_rim():
    shapes = [disc(3, "lagging"), disc(2, "steel"), disc(1, "bore", hole=True)]
    air = {"where": "hypot(x, y) == 3", "robin": {"transfer": 2, "ambient": 0}}
    problem = Problem(
        mesh={"geometry": shapes},
        coefficient={"steel": 10, "lagging": 0.5},
        boundary={"bore": {"dirichlet": 1}, "air": air},
        quantities={"loss": {"current": "bore"}, "skin": {"mean": "air"}},
        order=3,
    )
    certificate = majorant.certify(problem)
    loss = 2 * pi / (log(2) / 10 + log(1.5) / 0.5 + 1 / 6)
    assert_encloses(certificate, 1e-3, loss=loss, skin=loss / (12 * pi))
    assert [part.measure for part in certificate.boundary] == pytest.approx([2 * pi, 6 * pi])
    assert not certificate.notes


def test_a_point_between_a_chord_and_its_arc():
    x, y = 0.99 * np.cos(pi / 12), 0.99 * np.sin(pi / 12)
    quantities = {"u": {"point": [x, y]}}
    certificate = majorant.certify(
        Problem(mesh=DISC, source=1, quantities=quantities, order=3), rtol=0.01
    )
    assert_encloses(certificate, 1e-3, u=(1 - 0.99**2) / 4)
    with pytest.raises(InputError, match="outside the domain"):
        pose(Problem(mesh=RING, source=1, quantities=quantities))


def test_the_flux_of_an_exact_solution_takes_the_true_normal():
    exact = "x*y + exp(x)"
    boundary = {"inner": {"dirichlet": "exact"}, "default": {"neumann": "exact"}}
    problem = Problem(mesh=RING, exact=exact, boundary=boundary, coefficient=[[2, 1], [0, 1]])
    certificate = majorant.certify(problem.model_copy(update={"order": 4}))
    assert certificate.lower <= certificate.error <= certificate.upper < 0.02
    assert not certificate.notes


def test_an_exact_solution_is_checked_on_the_true_circle():
    assert not pose(
        Problem(mesh=DISC, exact="1 - x^2 - y^2", boundary={"default": {"dirichlet": 0}})
    ).notes
    wrong = Problem(mesh=DISC, exact="1.01 - x^2 - y^2", boundary={"default": {"dirichlet": 0}})
    assert "misses the Dirichlet data" in pose(wrong).notes[0]


def test_a_plane_does_not_pick_an_arc_by_its_chord():
    shapes = [{"box": [[0, 0], [1, 1]]}, disc(1, hole=True, centre=(0.3, "1 + sqrt(1 - 0.01^2)"))]
    boundary = {"lid": {"where": "y == 1", "dirichlet": 1}, "default": {"dirichlet": 1}}
    lid, _ = majorant.certify(Problem(mesh={"geometry": shapes}, boundary=boundary)).boundary
    assert lid.measure == pytest.approx(0.98)


def test_a_periodic_cell_with_a_round_inclusion_meets_rayleighs_formula():
    shapes = [{"name": "host", "box": [[-0.5, -0.5], [0.5, 0.5]]}, disc(0.15, "fibre")]
    problem = Problem(
        mesh={"geometry": shapes},
        coefficient={"host": 1, "fibre": 3},
        boundary={"left": {"periodic": "right", "rise": 1}, "bottom": {"periodic": "top"}},
        quantities={"k": {"current": "right"}},
        order=4,
    )
    # The series goes on with the eighth power of the fibres' share.
    share, contrast = pi * 0.15**2, 2
    expected = 1 + 2 * share / (contrast - share - 0.305827 * share**4 / contrast)
    assert_encloses(majorant.certify(problem, rtol=1e-7), 1e-6, k=expected)


def bent_square(shift):
    """Return a GridFunction on a square whose points have moved along x by `shift`."""
    from ngsolve.meshes import MakeStructured2DMesh

    mesh = MakeStructured2DMesh(quads=False, nx=3, ny=3)
    deformation = ng.GridFunction(ng.VectorH1(mesh, order=4))
    deformation.Set((shift, 0), dual=True)
    mesh.SetDeformation(deformation)
    return ng.GridFunction(ng.H1(mesh, order=1))


def test_periodic_sides_must_be_curved_alike():
    boundary = {"left": {"periodic": "right", "rise": 1}, "default": {"neumann": 0}}
    problem = Problem(boundary=boundary, quantities={"k": {"current": "right"}})
    bow = ng.y * (1 - ng.y) / 3
    assert_encloses(majorant.certify(problem, solution=bent_square(bow)), 0.1, k=1)
    between_vertices = ng.x * bow * (3 * ng.y - 1) * (3 * ng.y - 2)
    with pytest.raises(InputError, match="curved differently"):
        majorant.certify(problem, solution=bent_square(between_vertices))


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_gridfunction_is_taken_on_its_own_curved_cells(dimension):
    shape = occ.Circle((0, 0), 1).Face() if dimension == 2 else occ.Sphere((0, 0, 0), 1)
    geometry = occ.OCCGeometry(shape, dim=dimension)
    mesh = ng.Mesh(geometry.GenerateMesh(curvaturesafety=3, parallel_meshing=False))
    mesh.Curve(5 - dimension)
    u, v = ng.x**2 - ng.x * ng.y**2, ng.GridFunction(ng.H1(mesh, order=4 - dimension))
    v.Set(u)
    miss = ng.CF(tuple(u.Diff(x) for x in (ng.x, ng.y, ng.z)[:dimension])) - ng.grad(v)
    error = ng.Integrate(miss * miss, mesh, order=12) ** 0.5
    certificate = majorant.certify(Problem(exact="x^2 - x*y^2"), solution=v)
    assert 0.7 * error < certificate.lower <= error <= certificate.upper < 1.4 * error
    assert certificate.error == pytest.approx(error, rel=1e-6)


def test_netgens_second_order_cells_in_python_and_in_a_file(tmp_path):
    native = occ.OCCGeometry(occ.Circle((0, 0), 1).Face(), dim=2).GenerateMesh(maxh=0.7)
    native.SecondOrder()
    native.Save(str(tmp_path / "disc.vol"))
    mesh = ng.Mesh(native)
    area, v = ng.Integrate(1, mesh), ng.GridFunction(ng.H1(mesh))
    assert area == pytest.approx(pi, rel=1e-3)
    assert majorant.certify({"source": 1}, solution=v).measure == pytest.approx(area)
    problem = {"mesh": {"file": tmp_path / "disc.vol", "curved": True}, "source": 1}
    assert majorant.certify(problem).measure == pytest.approx(area)


def test_the_vtu_and_the_pictures_show_the_true_shape(tmp_path):
    certificate = majorant.certify(Problem(mesh=DISC, exact="x", order=4))
    write_vtu(tmp_path / "v.vtu", certificate)
    saved = meshio.read(tmp_path / "v.vtu")
    assert np.isclose(np.linalg.norm(saved.points, axis=1), 1, rtol=1e-14).sum() == 12 * 4
    assert np.abs(saved.point_data["v"] - saved.points[:, 0]).max() < 1e-4
    for flux in (saved.point_data["flux"], saved.cell_data["flux_mean"][0]):
        assert np.abs(flux - [1, 0, 0]).max() < 2e-3
    raster = rasterise(certificate.problem.mesh)
    assert np.array_equal(raster.inside, np.hypot(*np.meshgrid(raster.x, raster.y)) < 1)
