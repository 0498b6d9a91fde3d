"""The two ways in which a proof can stop."""


class Invalid(Exception):
    """The file breaks a hypothesis of the theorems, so it supports no bound."""


class OutOfScope(Exception):
    """The claim may well be true, but this checker cannot decide it."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Invalid(otherwise)
