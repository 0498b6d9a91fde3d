"""The table of expressions: as polynomials on a simplex, and as intervals for a formula."""

from collections.abc import Callable, Sequence
from math import inf, isfinite

from flint import arb, fmpq

from majorant.exact.arithmetic import Rational, above, below, exact
from majorant.exact.errors import OutOfScope, require
from majorant.exact.polynomials import ZERO, Poly, extremes
from majorant.exact.stored import Stored

CONSTANT, COORDINATE, ADD, MULTIPLY, POWER, SELECT, MAX, FLOOR = range(8)
FIELDS = (17, 18)
MAX_DEGREE, MAX_BITS = 24, 100_000

Interval = tuple[float, float]
Table = list[tuple[int, Rational, list[int]]]


def read_table(stored: Stored) -> Table:
    """Return each row's operation, value and arguments. The radius is not used."""
    codes = stored.array("expressions/operation", None).tolist()
    values = stored.array("expressions/value", len(codes)).tolist()
    arguments = stored.array("expressions/arguments", len(codes), 3).tolist()
    require(all(max(row) < i for i, row in enumerate(arguments)), "an expression is circular")
    return [
        (code, exact(value), [row for row in rows if row >= 0])
        for code, value, rows in zip(codes, values, arguments, strict=True)
    ]


def _index(value: Rational, count: int) -> int:
    require(value.q == 1 and 0 <= value < count, "an expression uses a variable that it lacks")
    return int(value)


class Place:
    """Evaluates rows on one simplex, up to a set of measure zero."""

    def __init__(self, table: Table, position: list[Poly], field: Callable[[int], Poly]) -> None:
        self.table, self.position, self.field = table, position, field
        self.known: dict[int, Poly] = {}

    def poly(self, row: int) -> Poly:
        if row not in self.known:
            self.known[row] = found = self._evaluate(*self.table[row])
            bits = found.leading_coefficient().height_bits()
            if found.total_degree() > MAX_DEGREE or bits > MAX_BITS:
                raise OutOfScope("the data have too high a degree")
        return self.known[row]

    def _evaluate(self, code: int, value: Rational, rows: list[int]) -> Poly:
        if code == CONSTANT:
            return ZERO + value
        if code == COORDINATE:
            return self.position[_index(value, len(self.position))]
        if code in FIELDS:
            return self.field(_index(value, 2**31))
        if code == SELECT:
            return self.poly(rows[1] if _is_positive(self.poly(rows[0])) else rows[2])
        polys = [self.poly(row) for row in rows]
        if code in (ADD, MULTIPLY):
            return polys[0] + polys[1] if code == ADD else polys[0] * polys[1]
        if code == MAX:
            return polys[0] if _is_positive(polys[0] - polys[1]) else polys[1]
        if code == POWER and value.q == 1 and abs(value) <= MAX_DEGREE:
            if value < 0 and polys[0].is_constant() and polys[0] != 0:
                return ZERO + polys[0](0, 0, 0) ** int(value)
            if value >= 0 and polys[0].total_degree() * value <= MAX_DEGREE:
                return polys[0] ** int(value)
        if code == FLOOR:
            low, high = extremes(polys[0])
            if high <= low.floor() + 1:
                return ZERO + low.floor()
        raise OutOfScope("the data are not polynomials on each cell")

    def lowest(self, row: int) -> Rational:
        """Return a lower bound. Bernstein coefficients alone miss that a square is not negative."""
        code, value, rows = self.table[row]
        low = extremes(self.poly(row))[0]
        if low <= 0 and code == POWER and value.p % 2 == 0:
            return fmpq(0)
        if low <= 0 and code in (ADD, MULTIPLY):
            a, b = map(self.lowest, rows)
            return max(low, a + b if code == ADD else a * b if min(a, b) >= 0 else low)
        return low


def _is_positive(poly: Poly) -> bool:
    low, high = extremes(poly)
    if low < 0 < high:
        raise OutOfScope("the data may switch inside a cell")
    return bool(high > 0)


def formula(table: Table, row: int, earlier: Sequence[Interval | None]) -> Interval:
    """Enclose a rational formula in the earlier quantities, of which None is not proved."""
    known: dict[int, Interval] = {}

    def enclose(row: int) -> Interval:
        code, value, rows = table[row]
        if code == COORDINATE:
            if (found := earlier[_index(value, len(earlier))]) is None:
                raise OutOfScope("a formula in a quantity that is not proved")
            return found
        is_power = code == POWER and value.q == 1 and abs(value) <= MAX_DEGREE
        if code not in (CONSTANT, ADD, MULTIPLY) and not is_power:
            raise OutOfScope("a formula that is not rational")
        given = [known.get(row) or known.setdefault(row, enclose(row)) for row in rows]
        if not all(isfinite(end) for interval in given for end in interval):
            return -inf, inf
        ends = [[exact(end) for end in interval] for interval in given]
        if code == CONSTANT:
            candidates = [value]
        elif is_power:
            holds_zero = ends[0][0] <= 0 <= ends[0][1]
            if holds_zero and value < 0:
                return -inf, inf
            candidates = [x ** int(value) for x in ends[0] + [fmpq(0)] * holds_zero]
        else:
            candidates = [a + b if code == ADD else a * b for a in ends[0] for b in ends[1]]
        return below(arb(min(candidates))), above(arb(max(candidates)))

    return enclose(row)
