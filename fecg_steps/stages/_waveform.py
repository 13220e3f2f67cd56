"""Step 3 for either heart: its waveform from its beats."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fecg_steps.dsp import waveform
from fecg_steps.dsp.kernels import Indices, Signal
from fecg_steps.dsp.nonlocal_median import nearest_beats

if TYPE_CHECKING:
    from fecg_steps.stages.settings import Waveform

# The paper takes K = 10 for one-minute records and K = 40 for longer ones.
_SHORT_RECORD_S = 90


def neighbour_count(options: Waveform, duration_s: float) -> int:
    if options.neighbours == "auto":
        return 10 if duration_s <= _SHORT_RECORD_S else 40
    return options.neighbours


def estimate(x: Signal, fs_hz: float, beats: Indices, options: Waveform) -> Signal:
    count = neighbour_count(options, len(x) / fs_hz)
    nearest = nearest_beats(x, fs_hz, beats, neighbours=count)
    return waveform.rebuild(
        len(x), fs_hz, beats, options.reach, waveform.nonlocal_median(x, beats, nearest)
    )
