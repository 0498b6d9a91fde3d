"""Mapped cells and fields, built by hand and held against closed forms."""

from dataclasses import replace
from math import log, pi, sqrt

import numpy as np
import pytest

from majorant import InputError, Problem, certify, verify
from majorant.core.elements import lagrange, maps
from majorant.core.expressions.tree import ZERO, field, normal
from majorant.core.intervals.enclose import enclose, sample
from majorant.core.intervals.subdivision import Pieces
from majorant.core.mesh import Maps
from majorant.core.problem import Piecewise
from majorant.inputs.formulas.parse import parse
from majorant.inputs.posing.meshing import build_mesh
from majorant.inputs.posing.pose import pose
from majorant.results.one_mesh import certify_posed
from majorant.results.refinement import refine_to_tolerance
from majorant.results.store import write_result

INSULATED = {"default": {"neumann": 0}}


def posed(n, shape, change, **keys):
    """Posed on the unit square or cube, whose mesh is then changed."""
    problem = pose(Problem(mesh={"shape": shape, "n": n}, **keys))
    return replace(problem, mesh=change(problem.mesh))


def bent(mesh, degree=2):
    """The image of x + x(1 − x)·y/2 and y + x·y(1 − y)/3, which is the same square or cube."""
    nodes = (lagrange.nodes(mesh.dimension, degree) @ mesh.corners()).swapaxes(1, 2)

    def move(points):
        x, y, moved = points[:, 0], points[:, 1], points.copy()
        moved[:, 0] += x * (1 - x) * y / 2
        moved[:, 1] += x * y * (1 - y) / 3
        return moved

    moved = replace(mesh, points=move(mesh.points))
    return replace(moved, maps=maps.through_nodes(moved, move(nodes)))


def quarter_ring(mesh):
    """Radii 1 and 2, with x for the radius and y for the angle. Both circles are exact."""
    radii, angles = 1 + mesh.points[:, 0], pi / 2 * mesh.points[:, 1]
    ring = replace(mesh, points=radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]))
    pairs = [
        [i for i, count in enumerate(row) for _ in range(count)] for row in lagrange.lattice(2, 2)
    ]
    ends = mesh.cells[:, pairs]
    is_arc = (radii[ends] == radii[ends[..., :1]]).all(axis=2) & np.isin(
        radii[ends[..., 0]], [1, 2]
    )
    weights = np.where(is_arc, np.cos(np.ptp(angles[ends], axis=2) / 2), 1)
    controls = ring.points[ends].mean(axis=2) / weights[..., None] ** 2
    offsets = ((controls - ring.corners()[:, :1]) * weights[..., None]).swapaxes(1, 2)
    cells, to_nodal = (
        np.flatnonzero(weights.min(axis=1) < 1),
        np.linalg.inv(lagrange.to_bernstein(2, 2)),
    )
    return replace(ring, maps=Maps(cells, offsets[cells] @ to_nodal.T, weights[cells] @ to_nodal.T))


def assert_encloses(found, width, **values):
    for name, value in values.items():
        interval = found.quantities[name]
        assert interval.lower <= value <= interval.upper, name
        assert interval.half_width <= width * abs(value), name


@pytest.mark.parametrize("change", [bent, quarter_ring])
def test_series_on_mapped_pieces_hold_for_the_true_positions(change):
    mesh = change(build_mesh(Problem(mesh={"shape": "square", "n": 2})))
    pieces = Pieces.of_cells(mesh, mesh.maps.cells).split().split()[::5]
    points = np.random.default_rng(0).dirichlet([0.4] * 3, 200)
    places = maps.positions(mesh, mesh.maps.cells[pieces.owner], points @ pieces.inside)
    true = np.sin(3 * places[..., 0]) * np.exp(places[..., 1])
    formula = parse("sin(3*x)*exp(y)")
    (series,), (values,) = enclose([formula], pieces, 5), sample([formula], pieces, points)
    assert (np.abs(values - true).max(axis=1) <= series.noise).all()
    assert series.noise.max() < 1e-10
    assert (series.low <= true.min(axis=1)).all()
    assert (series.high >= true.max(axis=1)).all()
    for degree in range(5):
        basis = np.linalg.qr(lagrange.basis(degree, points))[0]
        misfit = np.sqrt(((true - true @ basis @ basis.T) ** 2).mean(axis=1))
        assert (misfit <= series.defect(degree)).all()


@pytest.mark.parametrize("method", ["enclosure", "sharp", "fast"])
@pytest.mark.parametrize(
    ("n", "shape", "change"), [(4, "square", bent), (4, "square", quarter_ring), (2, "cube", bent)]
)
def test_the_error_on_mapped_cells(n, shape, change, method):
    keys = {"exact": "sin(2*x)*exp(y)", "reaction": 1, "coefficient": "2 + x*y" if n > 2 else 2}
    found = certify_posed(posed(n, shape, change, **keys), method=method, order=2)
    assert (
        found.lower
        <= found.error
        <= found.upper
        <= (1.6 if method == "enclosure" else 3.5) * found.error
    )


def test_a_quarter_of_a_coaxial_line(tmp_path):
    """u = log r/log 2."""
    asked = {
        "flow": {"current": "right"},
        "average": {"mean": "all"},
        "side": {"mean": "top"},
        "power": {"energy": "all"},
        "there": {"point": [0.5, 0.5]},
    }
    boundary = {"left": {"dirichlet": 0}, "right": {"dirichlet": 1}} | INSULATED
    problem = posed(3, "square", quarter_ring, boundary=boundary, quantities=asked)
    *others, there = problem.quantities
    problem = replace(problem, quantities=(*others, replace(there, point=np.array([1.0, 1.1]))))
    found = refine_to_tolerance(problem, order=4, rtol=1e-6)
    flow = pi / 2 / log(2)
    average, side = 4 / 3 - 0.5 / log(2), 2 - 1 / log(2)
    assert_encloses(found, 1e-6, flow=flow, power=flow, average=average, side=side)
    assert_encloses(found, 1e-6, there=log(sqrt(2.21)) / log(2))
    assert found.measure == pytest.approx(0.75 * pi, rel=1e-12)
    write_result(tmp_path / "ring.h5", found)
    assert verify(tmp_path / "ring.h5")


@pytest.mark.parametrize("condition", [{"robin": {"transfer": 3, "ambient": 1}}, {"floating": 2}])
def test_conditions_on_an_arc(condition):
    """u = b·log r, which carries the current πb/2."""
    asked = {"flow": {"current": "left"}, "outer": {"mean": "right"}}
    boundary = {"left": {"dirichlet": 0}, "right": condition} | INSULATED
    problem = posed(3, "square", quarter_ring, boundary=boundary, quantities=asked)
    b = 3 / (0.5 + 3 * log(2)) if "robin" in condition else 4 / pi
    assert_encloses(certify_posed(problem, order=4), 1e-5, flow=-b * pi / 2, outer=b * log(2))


def test_a_free_problem_with_the_true_normal():
    """u = x less its mean, which is 28/(9π) on the ring and 4/π on the outer arc."""
    asked = {"outer": {"mean": "right"}}
    problem = posed(3, "square", quarter_ring, boundary=INSULATED, quantities=asked)
    data = Piecewise.uniform(normal(0, 2), len(problem.is_dirichlet))
    found = certify_posed(replace(problem, boundary_data=data), order=3)
    assert_encloses(found, 1e-5, outer=4 / pi - 28 / (9 * pi))


def test_a_folded_cell_and_a_gap_are_refused():
    problem = posed(2, "square", bent, source=1)
    for node, step, cause in ((1, 0.6, "Jacobian"), (4, 1e-3, "fit its neighbours")):
        offsets = problem.mesh.maps.offsets.copy()
        offsets[:, :, node] += step * np.linspace(1, 2, len(offsets))[:, None]
        mesh = replace(problem.mesh, maps=replace(problem.mesh.maps, offsets=offsets))
        with pytest.raises(InputError, match=cause):
            certify_posed(replace(problem, mesh=mesh))


def with_field(problem, values):
    k = field(0, values.shape[1] > 1)
    coefficient = Piecewise.uniform(((k, ZERO), (ZERO, k)), len(values))
    return replace(problem, mesh=replace(problem.mesh, fields=(values,)), coefficient=coefficient)


BAR = {
    "boundary": {"left": {"dirichlet": 0}, "right": {"dirichlet": 1}} | INSULATED,
    "quantities": {"flow": {"current": "right"}},
}


def test_layers_from_a_cell_field():
    problem = posed(8, "square", lambda mesh: mesh, **BAR)
    layers = 10 ** np.random.default_rng(1).uniform(-3, 3, 8)
    values = layers[(8 * problem.mesh.corners()[:, :, :1].mean(axis=1)).astype(int)]
    assert_encloses(certify_posed(with_field(problem, values)), 1e-8, flow=1 / (1 / layers).mean())


def test_a_nodal_field_survives_refinement():
    problem = posed(2, "square", lambda mesh: mesh, **BAR)
    x = (lagrange.nodes(2, 2) @ problem.mesh.corners())[:, :, 0]
    found = refine_to_tolerance(with_field(problem, 1 + x**2), order=2, rtol=1e-8)
    assert len(found.history) > 1
    assert_encloses(found, 1e-8, flow=4 / pi)


def test_dirichlet_data_from_a_cell_field_jump():
    problem = posed(2, "square", lambda mesh: mesh)
    problem = with_field(problem, 1.0 + np.arange(8)[:, None])
    data = Piecewise.uniform(field(0, False), len(problem.is_dirichlet))
    with pytest.raises(InputError, match="jump"):
        certify_posed(replace(problem, boundary_data=data))


def test_the_cut_of_an_angle_may_meet_a_circle_at_a_vertex():
    """u = r² cos 2θ, whose energy is 2π."""
    found = certify(
        {
            "mesh": {"geometry": [{"name": "disc", "disc": {"centre": [0, 0], "radius": 1}}]},
            "boundary": {"default": {"dirichlet": "cos(2*atan2(y, x))"}},
            "quantities": {"power": {"energy": "all"}},
            "order": 3,
        }
    )
    assert_encloses(found, 1e-3, power=2 * pi)


@pytest.mark.parametrize("across", [1, 9])
def test_anisotropies_at_a_point_are_compared_in_their_small_entries_too(across):
    """A film 2⁻²⁸ thick, which stretches to the unit square with u = ¼ at its centre."""
    k = f"if(x > 0.5, {across}, 1)"
    problem = posed(
        4,
        "square",
        lambda mesh: replace(mesh, points=mesh.points * [1, 2.0**-28]),
        coefficient=[[1, 0], [0, f"2^-56*{k}"]],
        source=0,
        boundary={"default": {"dirichlet": f"(2^28*y)^2 - {k}*(x - 0.5)^2"}},
        quantities={"there": {"point": [0.5, 0.5]}},
    )
    there = replace(problem.quantities[0], point=np.array([0.5, 2.0**-29]))
    problem = replace(problem, quantities=(there,))
    if across == 1:
        assert_encloses(certify_posed(problem, method="enclosure", order=2), 1e-4, there=0.25)
    else:
        with pytest.raises(InputError, match="different anisotropy"):
            certify_posed(problem, method="enclosure", order=2)
