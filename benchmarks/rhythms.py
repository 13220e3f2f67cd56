"""One-lead recordings of hard rhythms, put together from real beats and real noise.

The mother's beats are those of mitdb's record 100, the fetus's those of adfecgdb's scalp leads, and
the noise is nstdb's. Each seed draws other beats, noise, polarity and rates.
"""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import edfio
import numpy as np
import wfdb
from numpy.typing import NDArray
from recordings import Case
from scipy import signal

FS_HZ = 1000
DURATION_S = 120
# Samples of a beat before and after its R peak.
MATERNAL_SPAN, FETAL_SPAN = (250, 450), (150, 200)
# RMS of each kind of noise, against the mother's QRS complex from trough to peak.
NOISE = {"bw": 0.06, "em": 0.01, "ma": 0.02}

Floats = NDArray[np.float64]


class Rhythm(NamedTuple):
    """`size` is the fetal complex against the mother's. `course` scales the rate along time."""

    fetal_bpm: float | None
    maternal_bpm: float
    size: float = 0.25
    course: Callable[[float], float] = lambda time_s: 1.0
    upset: Callable[[Floats], Floats] = lambda beats_s: beats_s


def _premature(beats_s: Floats) -> Floats:
    return beats_s - 0.3 * np.diff(beats_s, prepend=0) * (np.arange(len(beats_s)) % 11 == 7)


def _blocked(beats_s: Floats) -> Floats:
    return beats_s[np.arange(len(beats_s)) % 14 != 9]


RHYTHMS = {
    "fetus at 54 bpm": Rhythm(54, 80),
    "fetus at 70, mother at 105": Rhythm(70, 105),
    "faint fetus at 65": Rhythm(65, 85, size=0.08),
    "fetus at 232": Rhythm(232, 85),
    "faint fetus at 215": Rhythm(215, 80, size=0.08),
    "deceleration to 58": Rhythm(145, 82, course=lambda t: 1 - 0.6 * np.exp(-((t / 9 - 7) ** 2))),
    "sudden tachycardia": Rhythm(135, 75, course=lambda t: 1.7 if 40 < t < 80 else 1.0),
    "sudden halving": Rhythm(140, 85, course=lambda t: 0.5 if 40 < t < 70 else 1.0),
    "premature beats": Rhythm(140, 77, upset=_premature),
    "blocked beats": Rhythm(140, 77, upset=_blocked),
    "mother at 43": Rhythm(140, 43),
    "mother at 153": Rhythm(128, 153),
    "twice the mother's rate": Rhythm(148, 74),
    "fetus as large as the mother": Rhythm(140, 78, size=1.0),
    "fetus twice as large": Rhythm(140, 78, size=2.0),
    "no fetus": Rhythm(None, 72),
    "no fetus, mother at 135": Rhythm(None, 135),
}


def hard_rhythms(data: Path, seeds: range) -> Iterator[Case]:
    """Each of RHYTHMS under each seed, named `RHYTHM/SEED`."""
    adult = wfdb.rdrecord(str(data / "mitdb" / "100")).p_signal
    peaks = wfdb.rdann(str(data / "mitdb" / "100"), "atr").sample * 25 // 9
    mothers = [_beats(_at_1_khz(lead), peaks, MATERNAL_SPAN) for lead in adult.T]
    fetuses = [
        _beats(
            edfio.read_edf(path).signals[0].data, wfdb.rdann(str(path), "qrs").sample, FETAL_SPAN
        )
        for path in sorted((data / "adfecgdb").glob("*.edf"))
    ]
    noises = {kind: wfdb.rdrecord(str(data / "nstdb" / kind)).p_signal.T for kind in NOISE}
    for number, (name, rhythm) in enumerate(RHYTHMS.items()):
        for seed in seeds:
            rng = np.random.default_rng([seed, number])
            maternal_s = _times(rng, rhythm.maternal_bpm, 0.012, lambda time_s: 1.0)
            x = _laid(rng, mothers[seed % len(mothers)], maternal_s, MATERNAL_SPAN)
            fetal_s = None
            if rhythm.fetal_bpm:
                fetal_s = rhythm.upset(_times(rng, rhythm.fetal_bpm, 0.005, rhythm.course))
                fetal = _laid(rng, fetuses[seed % len(fetuses)], fetal_s, FETAL_SPAN)
                x += rng.choice([-1, 1]) * rhythm.size * fetal
            for kind, level in NOISE.items():
                start = rng.integers(noises[kind].shape[1] - 360 * DURATION_S)
                noise = _at_1_khz(noises[kind][rng.integers(2), start:][: 360 * DURATION_S])
                x += level * noise / noise.std()
            x += rng.normal(0, 0.004, len(x))
            yield Case(f"{name}/{seed}", x[None], FS_HZ, fetal_s)


def _at_1_khz(x: Floats) -> Floats:
    return signal.resample_poly(x - x.mean(), 25, 9)


def _beats(x: Floats, peaks: NDArray[np.int64], span: tuple[int, int]) -> Floats:
    """A row for each beat, tapered, and scaled so that the median beat is 1 high."""
    x = signal.sosfiltfilt(signal.butter(2, 1, "highpass", fs=FS_HZ, output="sos"), x)
    peaks = peaks[(peaks > span[0]) & (peaks < len(x) - span[1])]
    beats = x[peaks[:, None] + np.arange(-span[0], span[1])] * signal.windows.tukey(sum(span), 0.35)
    return beats / np.ptp(np.median(beats, axis=0))


def _times(
    rng: np.random.Generator, bpm: float, jitter: float, course: Callable[[float], float]
) -> Floats:
    times_s, drift, phase = [rng.uniform(0.2, 0.6)], 0.0, rng.uniform(0, 2 * np.pi)
    while (now_s := times_s[-1]) < DURATION_S:
        drift = 0.8 * drift + rng.normal(0, jitter)
        rate_bpm = bpm * course(now_s) * (1 + 0.03 * np.sin(now_s / 6 + phase))
        times_s.append(now_s + 60 / rate_bpm * (1 + drift))
    return np.array(times_s[:-1])


def _laid(
    rng: np.random.Generator, beats: Floats, times_s: Floats, span: tuple[int, int]
) -> Floats:
    x = np.zeros(DURATION_S * FS_HZ + sum(span) + 1)
    first = rng.integers(len(beats))
    for i, start in enumerate(np.rint(times_s * FS_HZ).astype(int)):
        x[start : start + sum(span)] += beats[(first + i) % len(beats)]
    return x[span[0] :][: DURATION_S * FS_HZ]
