"""A stage's stored arrays at the rate of a scene."""

import numpy as np

from fecg_steps.dsp.kernels import Indices, Mask, Signal
from fecg_steps.dsp.scene import SCENE_HZ, coarse, to_scene
from fecg_steps.stages.variables import Arrays, samples


def scene_signal(arrays: Arrays, name: str) -> Signal:
    return coarse(arrays[name], arrays["fs_hz"])


def scene_gap(preprocessed: Arrays) -> Mask:
    return np.ascontiguousarray(preprocessed["gap"][:: round(preprocessed["fs_hz"] / SCENE_HZ)])


def scene_beats(arrays: Arrays, name: str, length: int) -> Indices:
    return to_scene(samples(arrays, name), arrays["fs_hz"], length)
