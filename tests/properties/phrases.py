"""Ways to write one thing. Those of a list are equal in exact arithmetic, given the rule for ties.

`t` runs from 0 to 1 along a bar. A phrase that starts with ! cancels most of its digits, or is
otherwise far-fetched: it may widen a bound or be refused, while the others are ordinary.
"""

from decimal import Decimal
from math import factorial, prod

from layers import TERMS, series

PI = Decimal(
    "3.14159265358979323846264338327950288419716939937510582097494459230781640628620899862803"
)

ONE = (
    "49*(1/49)",
    "log(e)",
    "sqrt(2)^2/2",
    "!(0.1 + 0.2 - 0.3)*2^55",
    "!1e16 + 1 - 1e16",
    "!1 + 1e13*sin(pi)",
    "!(1 + 1e-12 - 1)/1e-12",
    "!(1/3 - 0.3333333333333333)*3*2^54",
    "!sin(t)^2 + cos(t)^2",
    "!(t + 1e9) - (t + 999999999)",
)

# 0 before t = {at} and 1 after it.
STEP = (
    "t > {at}",
    "t >= {at}",
    "not t < {at}",
    "t/{at} > 1",
    "49*t > 49*{at}",
    "1 - (t <= {at})",
    "(1 + sign(t - {at}))/2",
    "max(sign(t - {at}), 0)",
    "floor(t + 1 - {at})",
    "min(floor(t/{at}), 1)",
    "ceil(t - {at})",
    "mod(t - {at}, 1) < t",
    "!t^2 > {at}^2",
    "!atan2(t - {at}, -1) > 0",
)

# On the facets t = 0 and t = 1, these equal t.
AT_ENDS = (
    "floor(t)",
    "ceil(t)",
    "floor(49*t)/49",
    "(t >= 1)",
    "(t > 0)",
    "(t == 1)",
    "(t != 0)",
    "1 - (t < 1)",
    "1 - (t <= 0)",
    "sign(t)",
    "1 + sign(t - 1)",
    "mod(floor(3*t), 2)",
    "floor(log10(1 + 999*t))/3",
    "!(1 + sign(atan2(t - 1, -1)))/2",
)
# These keep the rounding of a facet's place, so they need t to be exactly 0 and 1 there.
AT_EXACT_ENDS = ("t", "t + mod(t, 1)", "t + mod(49*t, 49)", "min(2*t, 1)", "1 - abs(t - 1)")

# The facets where {t} is {at}, its least or its greatest value; {beyond} is < or >.
END = (
    "{t} == {at}",
    "{t} {beyond}= {at}",
    "{t} - {at} == 0",
    "0.3*({t}) + 0.1 == 0.3*{at} + 0.1",
    "({t})/49 == {at}/49",
    "abs({t} - {at}) < 1e-5",
)

# t, but no less than {low} and no more than {high}.
CLAMP = (
    "min(max(t, {low}), {high})",
    "max({low}, min({high}, t))",
    "({low} + {high} + abs(t - {low}) - abs(t - {high}))/2",
    "if(t < {low}, {low}, if(t < {high}, t, {high}))",
    "{low} + (t - {low})*(t > {low}) - (t - {high})*(t >= {high})",
)


def _blend(k):
    last = len(k) - 1
    shares = ["(1 - H1)", *(f"(H{i} - H{i + 1})" for i in range(1, last)), f"H{last}"]
    return [(a, share) for a, share in zip(k, shares, strict=True)]


def _nested(k, pattern):
    text = k[0]
    for i in range(1, len(k)):
        text = pattern.format(before=text, after=k[i], H=f"H{i}")
    return text


# The value k[i] in layer i, from the steps H1, H2, … at the interfaces.
LAYERED = {
    "blend": lambda k: " + ".join(f"{a}*{share}" for a, share in _blend(k)),
    "nested blend": lambda k: _nested(k, "({before})*(1 - {H}) + {after}*{H}"),
    "increments": lambda k: (
        k[0] + "".join(f" + ({k[i]} - {k[i - 1]})*H{i}" for i in range(1, len(k)))
    ),
    "indicators": lambda k: " + ".join(f"{a}*({share} > 0.5)" for a, share in _blend(k)),
    "if": lambda k: _nested(k, "if({H} > 0.5, {after}, {before})"),
    "else": lambda k: _nested(k, "({before} if {H} == 0 else {after})"),
    "!mean and swing": lambda k: _nested(
        k, "({before} + {after})/2 + ({after} - ({before}))/2*(2*{H} - 1)"
    ),
}
LAYERED_IF_POSITIVE = {
    "harmonic": lambda k: "1/(" + " + ".join(f"{share}/{a}" for a, share in _blend(k)) + ")",
    "max": lambda k: "max(" + ", ".join(f"{a}*{share}" for a, share in _blend(k)) + ")",
    "!logarithms": lambda k: "exp(" + " + ".join(f"log({a})*{w}" for a, w in _blend(k)) + ")",
}

# Functions of t and of a small number a, with the power of a that is their size at t = 1.
PROFILES = {
    "line": (0, ("t", "1 - (1 - t)", "!(t + 1/a) - 1/a", "!((1 + a*t)^2 - 1 - (a*t)^2)/(2*a)")),
    "square": (0, ("t^2", "t*t", "(t - 1)^2 + 2*t - 1", "!(t + 1/a)*(t - 1/a) + 1/a^2")),
    "sine": (0, ("sin(pi*t)", "cos(pi*(t - 0.5))", "sin(pi - pi*t)", "!sin(pi*(t + 1e8))")),
    "versine": (2, ("2*sin(a*t/2)^2", "!1 - cos(a*t)", "!cos(a*t/2)^2*(-2) + 2")),
    "growth": (1, ("2*exp(a*t/2)*sinh(a*t/2)", "!exp(a*t) - 1", "!e^(a*t) - 1")),
    "logarithm": (1, ("!log(1 + a*t)", "!log(1/a + t) + log(a)")),
    "root": (1, ("a*t/(sqrt(1 + a*t) + 1)", "!sqrt(1 + a*t) - 1")),
}
DEGREES = {"line": 1, "square": 2}


def taylor(profile, a):
    """The series of a profile, for a ≤ 0.01."""
    term = {
        "line": lambda n: n == 1,
        "square": lambda n: n == 2,
        "sine": lambda n: n % 2 * (-1) ** (n // 2) * PI**n / factorial(n),
        "versine": lambda n: (n % 2 - 1) * (-1) ** (n // 2) * a**n / factorial(n),
        "growth": lambda n: a**n / factorial(n),
        "logarithm": lambda n: -((-a) ** n) / n,
        "root": lambda n: a**n * prod(1 - 2 * j for j in range(n)) / (2**n * factorial(n)),
    }[profile]
    count = DEGREES.get(profile, TERMS - 1 if profile == "sine" else 4 - 50 // a.adjusted())
    return series(0, *(term(n) for n in range(1, count + 1)))
