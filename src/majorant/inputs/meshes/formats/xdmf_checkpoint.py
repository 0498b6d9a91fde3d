"""Functions as legacy FEniCS's `write_checkpoint` saves them: a vector and each cell's dofs."""

from itertools import combinations, product
from xml.etree.ElementTree import Element

import numpy as np

from majorant.inputs.meshes.formats.contents import SIMPLICES, Block, CellValues
from majorant.inputs.meshes.formats.numbers import whole
from majorant.inputs.meshes.formats.xdmf_data import Document
from majorant.support.arrays import Floats
from majorant.support.errors import InputError

_LAGRANGE = ("CG", "DG", "Lagrange", "Discontinuous Lagrange")


def read_checkpoint(document: Document, attribute: Element, block: Block) -> list[CellValues]:
    """Return the function of a checkpoint's attribute, whose grid has the cells `block`."""
    family, degree = attribute.get("ElementFamily"), int(attribute.attrib["ElementDegree"])
    kind = attribute.get("AttributeType", "Scalar").lower()
    if family not in _LAGRANGE or kind != "scalar" or block.shape not in SIMPLICES[2:]:
        raise InputError(
            f"its checkpoint holds a {kind} {family} function on {block.shape} cells; the solution "
            "must be a scalar Lagrange function on triangles or tetrahedra"
        )
    if not 1 <= degree <= 5:
        raise InputError(f"its checkpoint has degree {degree}; the degree must be 1 to 5")
    places = _places(block.dimension, degree)
    dofs, vector = whole(document.values(attribute, 0)), document.values(attribute, 1).ravel()
    if dofs.size != len(block.nodes) * len(places) or dofs.min() < 0 or dofs.max() >= len(vector):
        raise InputError("its checkpoint's dofs do not fit its cells and its vector")
    values = vector[dofs.reshape(-1, len(places))].astype(float)
    return [CellValues(block, values, places, is_complete=True)]


def _places(dimension: int, degree: int) -> Floats:
    """Return the barycentric nodes of a cell in the order of FEniCS's dofs.

    Vertices come first, then the nodes inside edges, faces and the cell. Edges and faces are in
    descending order of their vertices, and inside each the last vertex's weight changes slowest.
    """
    places = []
    for size in range(1, dimension + 2):
        entities = list(combinations(range(dimension + 1), size))
        for entity in entities if size == 1 else entities[::-1]:
            for weights in product(range(1, degree), repeat=size - 1):
                if sum(weights) < degree:
                    places.append(np.zeros(dimension + 1))
                    places[-1][list(entity)] = degree - sum(weights), *weights[::-1]
    return np.array(places) / degree
