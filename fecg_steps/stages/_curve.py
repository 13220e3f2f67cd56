"""The heart rate of either heart, as the dominant curve of a de-shape STFT."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fecg_steps.dsp.kernels import Floats, Signal
from fecg_steps.dsp.ridge import extract_curve

if TYPE_CHECKING:
    from fecg_steps.stages.settings import Ihr


def rate_bpm(magnitude: Signal, frame_s: Floats, frequency_hz: Floats, options: Ihr) -> Floats:
    bins_bpm = 60 * frequency_hz
    first, stop = np.searchsorted(bins_bpm, np.add(options.band_bpm, (-1e-6, 1e-6)))
    hop_s = frame_s[1] - frame_s[0]
    jump_cost = options.smoothness * ((bins_bpm[1] - bins_bpm[0]) / hop_s) ** 2
    return bins_bpm[first + extract_curve(magnitude[:, first:stop], jump_cost=jump_cost)]
