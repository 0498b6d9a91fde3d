"""The one exception that means "the input was refused"."""

# A note that starts so says that the bound may be for another problem than the user meant.
WARNING = "Warning: "


class InputError(ValueError):
    """The input is wrong, or no bound can be proved for it. The message names the cause.

    >>> from majorant import certify
    >>> try:
    ...     certify({"mesh": {"shape": "square", "n": 2}, "source": "q"})
    ... except InputError as refusal:
    ...     print(str(refusal).split(":")[0])
    source
    """
