"""Closer estimates of a heart that is to be subtracted, and the classical baselines."""

import numpy as np

from fecg_steps.dsp.kernels import Floats, Indices, Signal
from fecg_steps.dsp.segments import cut
from fecg_steps.dsp.waveform import Estimator

# An adult's QRS complex lies this close to its peak.
_QRS_S = 0.06
# A fit goes no further, or it would take in a large fetal complex that falls on the mother's.
_MOST_GAIN = 0.4
_MOST_SHIFT_S = 0.003
# Principal components that the PCA variant of template subtraction takes.
_COMPONENTS = 2


def fitted(x: Signal, fs_hz: float, beats: Indices, estimate: Estimator) -> Estimator:
    """The same estimates, with a gain and a small shift fitted to each QRS complex."""

    def fit(rows: slice, before: Indices, after: Indices) -> Signal:
        estimates = estimate(rows, before, after)
        centre = before.max()
        half = min(round(_QRS_S * fs_hz), centre, after.max() - 1)
        offsets = np.arange(-half, half + 1)
        qrs = estimates[:, centre - half : centre + half + 1]
        places = beats[rows, None] + offsets
        taper = np.minimum(3 * np.hanning(len(offsets)), 1) * ((places >= 0) & (places < len(x)))
        basis = np.stack([qrs * taper, np.gradient(qrs, axis=1) * taper], axis=1)
        amounts = _least_squares(basis, cut(x, beats[rows], offsets) - qrs)
        limits = np.array([[_MOST_GAIN], [_MOST_SHIFT_S * fs_hz]])
        qrs += (np.clip(amounts, -limits, limits) * basis).sum(axis=1)
        return estimates

    return fit


def template(x: Signal, beats: Indices, count: int, *, leave_out: bool) -> Estimator:
    """Template subtraction: each beat as the mean of the `count` beats nearest in time."""

    def estimate(rows: slice, before: Indices, after: Indices) -> Signal:
        offsets = np.arange(-before.max(), after.max())
        near = _nearest_in_time(len(beats), rows, count, leave_out)
        first = near.min()
        segments = cut(x, beats[first : near.max() + 1], offsets)
        shares = np.zeros((len(near), len(segments)), np.float32)
        np.put_along_axis(shares, near - first, 1 / near.shape[1], axis=1)
        return shares @ segments

    return estimate


def template_pca(x: Signal, beats: Indices, count: int) -> Estimator:
    """Each beat as its projection on the leading principal components of `count` beats in a row."""

    def estimate(rows: slice, before: Indices, after: Indices) -> Signal:
        segments = cut(x, beats[rows], np.arange(-before.max(), after.max()))
        for group in np.array_split(segments, max(len(segments) // count, 1)):
            # Fewer components than beats, or the estimate would be the signal itself.
            kept = max(min(_COMPONENTS, len(group) - 1), 1)
            precise = group.astype(np.float64)
            leading = np.linalg.eigh(precise @ precise.T)[1][:, -kept:]
            group[:] = leading @ (leading.T @ precise)
        return segments

    return estimate


def _nearest_in_time(n_beats: int, rows: slice, count: int, leave_out: bool) -> Indices:
    own = np.arange(n_beats)[rows, None]
    leave_out = leave_out and n_beats > 1
    count = min(count, n_beats - leave_out)
    near = np.clip(own - count // 2, 0, n_beats - count - leave_out) + np.arange(count)
    return near + (near >= own) if leave_out else near


def _least_squares(basis: Floats, target: Floats) -> Floats:
    """Least squares for each row of `target` on its own `basis`, of (row, function, sample)."""
    gram = basis @ basis.transpose(0, 2, 1)
    gram += np.eye(basis.shape[1]) * (1e-9 * gram.max() or 1)
    return np.linalg.solve(gram, basis @ target[:, :, None])
