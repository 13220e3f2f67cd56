"""Making noise white and level, so that a matched filter is the best detector in it."""

import numpy as np
import scipy.linalg

from fecg_steps.dsp.filters import running_mean
from fecg_steps.dsp.kernels import Indices, Mask, Signal
from fecg_steps.dsp.segments import cut

# Taps of the linear prediction. Abdominal noise has a smooth spectrum, so few are enough.
_ORDER = 6
# White noise assumed under the rest, as a share of its power, so that empty bands are not raised.
_FLOOR = 0.002
# The noise's level is the mean over this long on either side: short enough for a muscle's burst.
_LEVEL_S = 0.35
# No stretch counts as quieter than this share of the median variance.
_LEAST_LEVEL = 0.05
# What cancellation leaves of a QRS complex lies this close to its peak.
_RESIDUE_S = 0.1
# The variance of a Gaussian over the square of its mean magnitude.
_GAUSSIAN = np.float32(np.pi / 2)


def whitener(x: Signal, fs_hz: float) -> Signal:
    """The taps of a linear prediction's error. Loud stretches count no more than quiet ones."""
    levelled = x / np.sqrt(noise_level(x, fs_hz))
    lags = np.array([levelled[k:] @ levelled[: len(x) - k] for k in range(_ORDER + 1)], np.float64)
    lags[0] = lags[0] * (1 + _FLOOR) or 1
    return np.r_[1, -scipy.linalg.solve_toeplitz(lags[:-1], lags[1:])].astype(np.float32)


def apply(taps: Signal, x: Signal) -> Signal:
    return np.convolve(x, taps)[: len(x)]


def noise_level(x: Signal, fs_hz: float) -> Signal:
    """The variance around each sample, from the mean magnitude, which beats raise but little."""
    level = running_mean(np.abs(x), round(_LEVEL_S * fs_hz))
    level *= level * _GAUSSIAN
    probes = level[:: round(fs_hz / 2)]
    # Filters ring on for ever in a flat stretch, at a level that is no noise.
    probes = np.sort(probes[probes > 1e-10 * probes.max()])
    return np.maximum(level, _LEAST_LEVEL * probes[len(probes) // 2] if len(probes) else 1)


def precision(x: Signal, fs_hz: float, cancelled: Indices, gap: Mask) -> Signal:
    """The reciprocal of the noise's variance: lower around `cancelled` beats, and 0 in a gap."""
    weight = np.reciprocal(noise_level(x, fs_hz))
    if len(cancelled) > 2:
        half = round(_RESIDUE_S * fs_hz)
        offsets = np.arange(-half, half + 1)
        profile = np.abs(cut(x * np.sqrt(weight), cancelled, offsets)).mean(axis=0)
        excess = np.ones(len(x) + 2 * half, np.float32)
        excess[cancelled[:, None] + half + offsets] = np.maximum(
            running_mean(profile**2 * _GAUSSIAN, 1), 1
        )
        excess = excess[half:-half]
        weight = np.reciprocal(noise_level(np.divide(x, np.sqrt(excess)), fs_hz) * excess)
    weight[gap] = 0
    return weight
