"""Polynomials with rational coefficients in the unit coordinates s0, s1, s2.

A box is a pair (low, high) for each axis. A face is a box whose two ends agree on one axis.
"""

from decimal import Decimal
from itertools import product
from math import prod

import numpy as np
from sympy import QQ
from sympy.polys.matrices import DomainMatrix
from sympy.polys.rings import ring

RINGS = {d: ring([f"s{i}" for i in range(d)], QQ)[0] for d in (2, 3)}


def rational(double):
    return QQ(*float(double).as_integer_ratio())


def decimal(fraction):
    return Decimal(int(fraction.numerator)) / int(fraction.denominator)


def _whole(n):
    """A literal stands for a double, so a longer integer is written as a sum."""
    if float(n) == n:
        return repr(n if abs(n) < 2**53 else float(n))
    return f"({float(n)!r} + {_whole(n - int(float(n)))})"


def fraction_text(c):
    below = "" if c.denominator == 1 else f"/{_whole(int(c.denominator))}"
    return f"({_whole(int(c.numerator))}{below})"


def text(p):
    """A formula that has exactly the value of p."""
    terms = (
        fraction_text(c) + "".join(f"*s{i}" + f"^{k}" * (k > 1) for i, k in enumerate(powers) if k)
        for powers, c in p.items()
    )
    return f"({' + '.join(terms) or 0})"


def integral(p, box):
    """∫ p over a box or a face; for a box that is a point, the value there."""
    orders = range(1, max(map(max, p), default=0) + 2)
    moments = [
        [low ** (n - 1) if low == high else (high**n - low**n) / n for n in orders]
        for low, high in box
    ]
    return sum((c * prod(map(list.__getitem__, moments, powers)) for powers, c in p.items()), QQ(0))


def exponents(dimension, degree):
    return [p for p in product(range(degree + 1), repeat=dimension) if sum(p) <= degree]


def random_root(rng, constraints, dimension, degree, count):
    """`count` polynomials at which the linear map `constraints`, to polynomials, gives zeros."""
    space = RINGS[dimension]
    basis = [
        [space({powers: QQ(1)}) if i == piece else space.zero for i in range(count)]
        for powers in exponents(dimension, degree)
        for piece in range(count)
    ]
    rows = {}
    for column, pieces in enumerate(basis):
        for number, p in enumerate(constraints(pieces)):
            for powers, c in p.items():
                rows.setdefault((number, powers), {})[column] = c
    matrix = DomainMatrix(dict(enumerate(rows.values())), (len(rows), len(basis)), QQ)
    found = [space.zero] * count
    for vector in matrix.nullspace(divide_last=True).to_dod().values():
        size = 2 ** int(np.log2(float(max(map(abs, vector.values())))))
        weight = QQ(int(rng.choice([-3, -2, -1, 0, 1, 2, 3])), size)
        for column, c in vector.items():
            found[column % count] += basis[column][column % count] * (weight * c)
    return found
