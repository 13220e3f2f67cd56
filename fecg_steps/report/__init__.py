"""Private: the HTML pages of a study and of its records."""

__all__: list[str] = []
