"""Private: beat matching, waveform scores, heart-rate measures and the paper's tables."""

__all__: list[str] = []
