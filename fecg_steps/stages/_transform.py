"""Step 1 for either heart: the signal under the window, and its de-shape STFT."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fecg_steps.dsp import filters
from fecg_steps.dsp.deshape import deshape
from fecg_steps.dsp.kernels import Indices, Mask, Signal
from fecg_steps.dsp.scene import NO_BEATS, SCENE_HZ, energy, scene_of
from fecg_steps.stages.variables import Part, Variable

if TYPE_CHECKING:
    from fecg_steps.stages.settings import Tfr


def variables(name: str) -> dict[str, Variable]:
    dims = ("frame", "frequency")
    return {
        name: Variable(dims, "1", "magnitude of the de-shape STFT"),
        "stft": Variable(dims, "1", "magnitude of the plain STFT"),
    }


def transform(
    name: str, x: Signal, fs_hz: float, gap: Mask, options: Tfr, cancelled: Indices = NO_BEATS
) -> Part:
    """`cancelled` holds the beats of a heart that was already taken out of `x`."""
    if options.signal == "energy":
        x, fs_hz = energy(scene_of(x, fs_hz, gap, cancelled), options.filter_hz), SCENE_HZ
    elif options.signal == "magnitude":
        x = np.abs(x)
    step = max(round(options.quefrency_step_s * fs_hz), 1)
    x = filters.block_mean(x, step)
    result = deshape(
        x - x.mean(),
        fs_hz / step,
        window_s=options.window_s,
        hop_s=options.hop_s,
        band_hz=(options.band_bpm[0] / 60, options.band_bpm[1] / 60),
        resolution_hz=options.resolution_hz,
        gamma=options.gamma,
        upsampling=options.upsampling,
        floor=options.floor,
        keep_stft=options.keep_stft,
    )
    part = {name: result.deshape, "frame": result.frame_s, "frequency": result.frequency_hz}
    return part if result.stft is None else part | {"stft": result.stft}
