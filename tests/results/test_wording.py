import re
from fractions import Fraction

import numpy as np

from majorant import Interval
from majorant.results.wording import off_by


def test_the_words():
    interval = Interval(18.2537, 18.2545)
    assert off_by(18.31, interval) == "your 18.31 is off by 0.055 to 0.057"
    assert off_by(18.254, interval) == "your 18.254 is off by at most 0.00051"
    assert off_by(0.0, Interval(0.0, 0.0)) == "your 0 is off by at most 0"


def test_distances_hold_for_the_value_and_for_its_printed_digits():
    random = np.random.default_rng(0)
    for centre, width, miss in random.normal(size=(300, 3)) * 10.0 ** random.integers(
        -9, 9, (300, 3)
    ):
        ends, value = (centre, centre + abs(width)), centre + miss
        text = off_by(value, Interval(*ends))
        found = re.fullmatch(r"your (\S+) is off by (?:at most|(\S+) to) (\S+)", text)
        shown, least, most = (Fraction(number or 0) for number in found.groups())
        lower, upper = map(Fraction, ends)
        for own in (Fraction(value), shown):
            assert least <= max(lower - own, own - upper, 0)
            assert max(upper - own, own - lower) <= most
