"""Private: abdominal ECG with known truth."""

__all__: list[str] = []
