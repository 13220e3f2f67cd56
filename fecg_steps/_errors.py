"""The one error that users are meant to see."""


class FecgError(ValueError):
    """Bad input or configuration. The message names the cause and the way out, in one line."""
