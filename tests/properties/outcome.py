"""What one case of any family came to."""

from dataclasses import dataclass, field
from math import nan


@dataclass
class Outcome:
    """`energy` is the norm of u, and `doubt` the uncertainty of the true `error`.

    `widths` holds the width of each quantity's interval, relative to its size. `proofs` holds
    what the exact checker made of each claim, if it was asked.
    """

    seed: int
    method: str
    traits: dict
    family: str = ""
    refusal: str | None = None
    crash: str = ""
    violations: list = field(default_factory=list)
    lower: float = nan
    error: float = nan
    upper: float = nan
    energy: float = nan
    doubt: float = nan
    seconds: float = 0.0
    parts: dict = field(default_factory=dict)
    widths: dict = field(default_factory=dict)
    proofs: list = field(default_factory=list)
