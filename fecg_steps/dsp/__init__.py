"""Private. Signal processing: arrays in, arrays out."""

__all__: list[str] = []
