"""Private: checked, resumable downloads of the paper's databases."""

__all__: list[str] = []
