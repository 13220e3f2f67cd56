"""Step 3 for either heart: its waveform from its beats."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fecg_steps.dsp import cancellation, waveform
from fecg_steps.dsp.kernels import Indices, Signal
from fecg_steps.dsp.nonlocal_median import nearest_beats
from fecg_steps.stages.variables import SLOW_HZ

if TYPE_CHECKING:
    from fecg_steps.stages.settings import MaternalWaveform, Waveform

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


def cancelling(x: Signal, fs_hz: float, beats: Indices, options: MaternalWaveform) -> Signal:
    """The estimate of a heart that is to be subtracted, so that the other one shows."""
    count = neighbour_count(options, len(x) / fs_hz)
    if options.method == "nonlocal_median":
        nearest = nearest_beats(x, fs_hz, beats, neighbours=count, leave_out=options.leave_out)
        estimator = waveform.nonlocal_median(x, beats, nearest)
    elif options.method == "template":
        estimator = cancellation.template(x, beats, count, leave_out=options.leave_out)
    else:
        estimator = cancellation.template_pca(x, beats, count)
    if options.fit:
        estimator = cancellation.fitted(x, fs_hz, beats, estimator)
    return waveform.rebuild(len(x), fs_hz, beats, options.reach, estimator)


def slow_waves(slow: Signal, step: int, beats: Indices, options: Waveform) -> Signal:
    """A heart's share of the band below the detection band, which holds every `step`-th sample."""
    return estimate(slow, SLOW_HZ, np.minimum((beats + step // 2) // step, len(slow) - 1), options)
