"""Speed of `extract` on one thread, as a multiple of a yardstick that is timed in the same run.

    python benchmarks/speed.py SET_A

The yardstick is the two transforms of one literal de-shape STFT over one lead-minute. Each timing
is the best of three, after a first call that loads the compiled kernels.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import click
import numpy as np
import scipy.fft
from recordings import Case, print_table, read_cases
from threadpoolctl import threadpool_limits

from fecg_steps import extract

REPEATS = 3


def best_s(work: Callable[[], object]) -> float:
    times_s = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        work()
        times_s.append(time.perf_counter() - start)
    return min(times_s)


def yardstick_s() -> float:
    frames = np.random.default_rng(0).normal(size=(600, 5001))
    return best_s(lambda: scipy.fft.irfft(np.abs(scipy.fft.rfft(frames, 50_000)) ** 0.3))


def rows(cases: list[Case]) -> Iterator[list[str]]:
    leads = [(case.signal[i % len(case.signal)], case.fs_hz) for i, case in enumerate(cases)]
    records = [(case.signal, case.fs_hz) for case in cases]
    for name, preset, inputs in (
        ("`paper`, one lead-minute", "paper", leads),
        ("`robust`, one lead-minute", "robust", leads),
        ("`robust`, four leads for a minute, with fusion", "robust", records),
    ):
        extract(*inputs[0], preset)
        before_s = yardstick_s()
        times_s = np.array([best_s(partial(extract, *given, preset)) for given in inputs])
        unit_s = min(before_s, yardstick_s())
        yield [
            name,
            f"{unit_s / times_s.mean():.1f}×",
            f"{unit_s / times_s.max():.1f}×",
            f"{1e3 * times_s.mean():.0f} ms",
            f"{1e3 * unit_s:.0f} ms",
        ]


@click.command(help=__doc__)
@click.argument("set_a", type=click.Path(exists=True, path_type=Path))
def main(set_a: Path) -> None:
    with threadpool_limits(1):
        header = ["`extract`", "Mean", "Slowest record", "Mean time", "Yardstick"]
        print_table(header, rows(read_cases(set_a)))


if __name__ == "__main__":
    main()
