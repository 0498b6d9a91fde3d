"""The one exception that means "the input was refused"."""

# A note that starts so says that the bound may be for another problem than the user meant.
WARNING = "Warning: "


class InputError(ValueError):
    """Input that is wrong, or for which no bound can be proved. The message names the cause."""
