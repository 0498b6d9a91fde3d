"""NGSolve's own point values and integrals are the truth."""

import ngsolve as ng
import numpy as np
import pytest
from netgen import occ

from majorant.core.elements import lagrange
from majorant.inputs.given_solutions.gridfunction import from_gridfunction, mesh_from_ngsolve
from majorant.inputs.meshes.build import build_mesh
from majorant.inputs.meshes.describe import describe
from majorant.support.errors import InputError


def two_materials(dimension=2, **options):
    if dimension == 2:
        pieces = [occ.Rectangle(1, 1).Face(), occ.MoveTo(1, 0).Rectangle(2, 1).Face()]
    else:
        pieces = [occ.Box((0, 0, 0), (1, 1, 1)), occ.Box((1, 0, 0), (3, 1, 1))]
    pieces[0].name, pieces[1].name = "a.*", "b"
    shape = occ.Glue(pieces)
    (shape.edges if dimension == 2 else shape.faces).Max(occ.X).name = "outlet"
    return ng.Mesh(
        occ.OCCGeometry(shape, dim=dimension).GenerateMesh(
            maxh=0.9, parallel_meshing=False, **options
        )
    )


def random_function(space):
    gf = ng.GridFunction(space)
    gf.vec.FV().NumPy()[:] = np.random.default_rng(0).normal(size=len(gf.vec.FV().NumPy()))
    return gf


def refine_some(mesh):
    for cell in mesh.Elements():
        mesh.SetRefinementFlag(cell, cell.nr % 3 == 0)
    mesh.Refine()


@pytest.mark.parametrize("dimension", [2, 3])
def test_names_and_tags(dimension):
    ngmesh = two_materials(dimension)
    refine_some(ngmesh)
    found = describe(mesh_from_ngsolve(ngmesh))
    assert [(group["name"], group["tag"]) for group in found["regions"]] == [("a.*", 1), ("b", 2)]
    assert [group["measure"] for group in found["regions"]] == pytest.approx([1, 2])
    named = [(part["name"], part["tag"]) for part in found["parts"] if part["name"]]
    assert named == [("outlet", ngmesh.GetBoundaries().index("outlet") + 1)]
    sizes = ng.Integrate(1, ngmesh, ng.BND, region_wise=True)
    assert [part["measure"] for part in found["parts"]] == pytest.approx(list(sizes))


@pytest.mark.parametrize("order", range(1, 6))
@pytest.mark.parametrize("dimension", [2, 3])
def test_random_functions_after_refinement(dimension, order):
    ngmesh = two_materials(dimension)
    space = ng.H1(ngmesh, order=order)
    refine_some(ngmesh)
    space.Update()
    gf = random_function(space)
    own = from_gridfunction(gf)
    reversed_mesh = build_mesh(
        own.mesh.points[::-1], len(own.mesh.points) - 1 - own.mesh.cells[::-1]
    )
    energy = ng.Integrate(ng.grad(gf) * ng.grad(gf), ngmesh, order=2 * order)
    weights = np.random.default_rng(1).dirichlet(np.ones(dimension + 1))
    for function in (own, from_gridfunction(gf, reversed_mesh)):
        mesh = function.mesh
        assert function.degree == order
        assert mesh.volumes @ lagrange.mean_square(dimension, function.gradient()) == pytest.approx(
            energy, rel=1e-11
        )
        theirs = gf(ngmesh(*(weights @ mesh.corners()).T)).ravel()
        assert function.on_cells() @ lagrange.basis(order, weights) == pytest.approx(theirs)


def test_a_component_of_a_product_space():
    ngmesh = two_materials()
    gf = ng.GridFunction(ng.H1(ngmesh, order=2) * ng.NumberSpace(ngmesh))
    gf.components[0].Set(ng.x)
    function = from_gridfunction(gf.components[0])
    assert np.allclose(function.gradient(), [[1], [0]])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda mesh: ng.L2(mesh, order=1), "real scalar H1"),
        (lambda mesh: ng.VectorH1(mesh), "real scalar H1"),
        (lambda mesh: ng.H1(mesh, dim=2), "real scalar H1"),
        (lambda mesh: ng.H1(mesh, complex=True), "complex"),
        (lambda mesh: ng.H1(mesh, order=6), "1 to 5"),
        (lambda mesh: ng.H1(mesh, order=2, orderinner=3), "not a polynomial of degree 2"),
        (lambda mesh: ng.H1(mesh, order=2, definedon="b"), "jumps"),
    ],
)
def test_unusable_spaces(make, cause):
    gf = ng.GridFunction(make(two_materials()))
    gf.vec.SetRandom(0)
    with pytest.raises(InputError, match=cause):
        from_gridfunction(gf)


def test_unusable_meshes():
    disc = ng.Mesh(occ.OCCGeometry(occ.Circle((0, 0), 1).Face(), dim=2).GenerateMesh(maxh=0.5))
    disc.Curve(8)
    deformed = two_materials()
    deformed.SetDeformation(random_function(ng.VectorH1(deformed)))
    for ngmesh, cause in [(disc, "degree 6"), (deformed, "folded")]:
        with pytest.raises(InputError, match=cause):
            from_gridfunction(random_function(ng.H1(ngmesh)))


def test_curving_a_polygon_changes_nothing():
    ngmesh = two_materials()
    ngmesh.Curve(3)
    assert from_gridfunction(random_function(ng.H1(ngmesh))).mesh.measure == pytest.approx(3)
