"""A listed part of the boundary. It stands apart so that reading a result needs no pydantic."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BoundaryPart:
    """One entry of the problem's `boundary`, with the user's own text for `data` and `where`.

    `measure` is its length or area, and `facets` counts its facets before any refinement.
    """

    name: str
    kind: str
    data: str
    where: str | None
    measure: float
    facets: int

    def describe(self, dimension: int) -> str:
        """Return the condition and the size in one line, without the name."""
        place = "" if self.where is None else f" where {self.where}"
        size = f"{'length' if dimension == 2 else 'area'} {self.measure:.7g}"
        count = "1 facet" if self.facets == 1 else f"{self.facets:,} facets"
        return f"{self.kind} {self.data}{place}; {size}, {count}"
