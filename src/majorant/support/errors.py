"""The one exception that means "the input was refused"."""


class InputError(ValueError):
    """Input that is wrong, or for which no bound can be proved. The message names the cause."""
