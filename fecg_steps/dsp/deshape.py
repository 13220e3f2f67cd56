"""The de-shape short-time Fourier transform (Su and Wu 2017, Algorithm 1)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from fecg_steps.dsp.filters import rms
from fecg_steps.dsp.kernels import Floats, Signal

# Frames transformed together. It bounds the memory that a long record needs.
_BATCH = 512


class Transform(NamedTuple):
    """Magnitudes over (frame, frequency)."""

    deshape: Signal
    stft: Signal | None
    frame_s: Floats
    frequency_hz: Floats


def deshape(
    x: Signal,
    fs_hz: float,
    *,
    window_s: float,
    hop_s: float,
    band_hz: tuple[float, float],
    resolution_hz: float,
    gamma: float,
    upsampling: int,
    floor: float,
    keep_stft: bool = False,
) -> Transform:
    """|W| = |V| U over `band_hz`, for `x` scaled to unit RMS.

    V is the STFT under a Hamming window, C the cepstrum of |V| to the power `gamma` (γ), and U the
    sum of C, `upsampling` (α) times finer, over the quefrencies whose reciprocals fall in each
    frequency bin. Magnitudes below `floor` (υ) and negative values of U count as zero.

    Everything after the power is linear, so one matrix takes |V|^γ to U. Another gives V on the
    band alone, which spares an FFT as long as the frequency resolution would ask for.
    """
    half = round(window_s * fs_hz / 2)
    hop = max(round(hop_s * fs_hz), 1)
    plan = _plan(half, fs_hz, band_hz, resolution_hz, upsampling)
    padded = np.zeros(len(x) + 2 * half, np.float32)
    padded[half : half + len(x)] = x / np.float32(rms(x) or 1)
    frames = sliding_window_view(padded, 2 * half + 1)[::hop]

    n_bins = len(plan.frequency_hz)
    result = np.empty((len(frames), n_bins), np.float32)
    stft = np.empty_like(result) if keep_stft else None
    for start in range(0, len(frames), _BATCH):
        rows = slice(start, start + _BATCH)
        windowed = frames[rows] * plan.window
        spectrum = np.abs(scipy.fft.rfft(windowed, plan.n_fft))
        powered = spectrum ** np.float32(gamma)
        powered[spectrum < floor] = 0
        # About the window's centre, cosines see only a frame's even part and sines its odd part.
        later, earlier = windowed[:, half:], windowed[:, half::-1]
        real, imaginary = (later + earlier) @ plan.cosines, (later - earlier) @ plan.sines
        magnitude = np.sqrt(real * real + imaginary * imaginary)
        result[rows] = magnitude * np.maximum(powered @ plan.inverse_cepstrum, 0)
        if stft is not None:
            stft[rows] = magnitude
    return Transform(result, stft, np.arange(len(frames)) * hop / fs_hz, plan.frequency_hz.copy())


def fft_length(window: int) -> int:
    """Room for the cepstrum not to wrap around onto heart periods."""
    return 2 * scipy.fft.next_fast_len(int(0.75 * window) + 1, real=True)


class _Plan(NamedTuple):
    frequency_hz: Floats
    window: Signal
    n_fft: int
    cosines: Signal
    sines: Signal
    inverse_cepstrum: Signal


@lru_cache(maxsize=16)
def _plan(
    half: int, fs_hz: float, band_hz: tuple[float, float], resolution_hz: float, upsampling: int
) -> _Plan:
    bins = np.arange(round(band_hz[0] / resolution_hz), round(band_hz[1] / resolution_hz) + 1)
    frequency_hz = bins * resolution_hz
    phase = 2 * np.pi * np.outer(np.arange(half + 1) / fs_hz, frequency_hz)
    cosines = np.cos(phase)
    cosines[0] /= 2

    n_fft = fft_length(2 * half + 1)
    fine_hz = fs_hz * upsampling
    # Bin m takes the fine quefrency indices first[m] <= q < stop[m].
    first = np.floor(fine_hz / ((bins + 0.5) * resolution_hz)) + 1
    stop = np.floor(fine_hz / ((bins - 0.5) * resolution_hz)) + 1
    # The sum of cos(angle * q) over those indices, in closed form.
    angle = 2 * np.pi * np.arange(1, n_fft // 2 + 1)[:, None] / (n_fft * upsampling)
    sums = (np.sin(angle * (stop - 0.5)) - np.sin(angle * (first - 0.5))) / (2 * np.sin(angle / 2))
    inverse = np.vstack([stop - first, 2 * sums[:-1], sums[-1:]]) * fs_hz / n_fft
    return _Plan(
        frequency_hz,
        (np.hamming(2 * half + 1) / fs_hz).astype(np.float32),
        n_fft,
        cosines.astype(np.float32),
        np.sin(phase).astype(np.float32),
        inverse.astype(np.float32),
    )
