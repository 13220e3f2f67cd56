"""Beat tracking without a given period: each interval is held to the one before it.

The paper's tracker follows the curve of the de-shape STFT, and so inherits its errors. This one's
state is a beat together with its interval, so the beats' own evidence decides the rate.
"""

from typing import NamedTuple

import numpy as np

from fecg_steps.dsp.kernels import NEVER, Indices, Signal, kernel

# Samples closer than the shortest interval are solved together, one per vector lane: at most these.
_LANES = 32
# A long signal is solved in pieces of this many samples, which bounds the memory, with this
# many more on either side, in which the best paths of two pieces come to agree.
_PIECE = 40_000
_MARGIN = 4_000
# Scores are remembered for the way back in this many steps between the best and a jump below it.
_LEVELS = 255


class Rhythm(NamedTuple):
    """What intervals cost, in the evidence's unit. The first of `prior` is for `shortest` samples.

    From interval a to interval b costs min(`stiffness` |log(b / a)|, `jump`) + prior(b).
    """

    shortest: int
    prior: Signal
    stiffness: float
    jump: float


def follow(evidence: Signal, rhythm: Rhythm) -> Indices:
    """The beats whose summed evidence, less the cost of their intervals, is greatest."""
    lengths = rhythm.shortest + np.arange(len(rhythm.prior))
    position = (rhythm.stiffness * np.log(lengths / lengths[0])).astype(np.float32)
    beats = np.empty(0, np.int64)
    for start in range(0, max(len(evidence) - _MARGIN, 1), _PIECE):
        first = max(start - _MARGIN, 0)
        piece = evidence[first : start + _PIECE + _MARGIN]
        found = _follow(piece, rhythm.shortest, rhythm.prior, position, np.float32(rhythm.jump))
        beats = _join(beats, first + found, start, rhythm.shortest)
    return beats


def _join(earlier: Indices, later: Indices, seam: int, shortest: int) -> Indices:
    """Change over at the shared beat nearest to the seam, or at the seam if there is none."""
    if not len(earlier):
        return later
    shared = np.intersect1d(earlier[earlier >= seam - _MARGIN], later)
    if len(shared):
        seam = shared[np.argmin(np.abs(shared - seam))]
    earlier = earlier[earlier <= seam]
    return np.concatenate([earlier, later[later >= earlier[-1] + shortest]])


@kernel
def _follow(
    evidence: Signal, shortest: int, prior: Signal, position: Signal, jump: np.float32
) -> Indices:
    """Viterbi over (beat, interval). The cost of a change is a distance, so two sweeps find it."""
    n, n_rows = len(evidence), len(prior)
    # The compiler vectorises a short loop only if it does not know its length.
    lanes = min(shortest // 8 * 8, _LANES)
    n_blocks = (n + lanes - 1) // lanes
    padded = np.zeros(n_blocks * lanes, np.float32)
    padded[:n] = evidence
    # onward[row, t % ring]: the best path with a beat at t that goes on with this row's interval.
    # Its first block is repeated at its end, so that a block can be read from any place.
    ring = ((shortest + n_rows) // lanes + 2) * lanes
    onward = np.zeros((n_rows, ring + lanes), np.float32)
    behind = np.empty((n_blocks, n_rows, lanes), np.uint8)
    arrived = np.empty((n_rows, lanes), np.float32)
    top = np.empty(lanes, np.float32)
    carried = np.empty(lanes, np.float32)
    per_level = np.float32(_LEVELS) / jump
    for block in range(n_blocks):
        now = block * lanes % ring
        here = padded[block * lanes :]
        top[:] = NEVER
        carried[:] = NEVER
        for row in range(n_rows):
            back = now - shortest - row
            source = np.uint64(back + ring if back < 0 else back)
            for lane in range(lanes):
                arrived[row, lane] = onward[row, source + np.uint64(lane)]
            for lane in range(lanes):
                top[lane] = max(top[lane], arrived[row, lane])
        for row in range(n_rows):
            for lane in range(lanes):
                below = min(top[lane] - arrived[row, lane], jump) * per_level
                behind[block, row, lane] = np.int32(below + np.float32(0.5))
            step = position[row] - position[max(row - 1, 0)]
            for lane in range(lanes):
                carried[lane] = arrived[row, lane] = max(arrived[row, lane], carried[lane] - step)
        for row in range(n_rows - 1, -1, -1):
            step, cost = position[min(row + 1, n_rows - 1)] - position[row], prior[row]
            for lane in range(lanes):
                carried[lane] = max(arrived[row, lane], carried[lane] - step)
            for lane in range(lanes):
                value = max(carried[lane], top[lane] - jump)
                onward[row, np.uint64(now + lane)] = value + here[lane] - cost
        if now == 0:
            for row in range(n_rows):
                for lane in range(lanes):
                    onward[row, ring + lane] = onward[row, lane]

    # The last beat is one whose next interval reaches past the end.
    best, t, following = NEVER, n - 1, 0
    for row in range(n_rows):
        for last in range(max(n - shortest - row, 0), n):
            if onward[row, last % ring] > best:
                best, t, following = onward[row, last % ring], last, row
    beats = []
    while t >= 0:
        beats.append(t)
        least, chosen = -NEVER, 0
        for row in range(n_rows):
            change = min(abs(position[row] - position[following]), jump)
            below = behind[t // lanes, row, t % lanes]
            if below < _LEVELS and below + change * per_level < least:
                least, chosen = below + change * per_level, row
        t, following = t - shortest - chosen, chosen
    return np.array(beats[::-1])
