"""What the report costs: its share of a cold run, and the size of a long record's page.

    python benchmarks/report.py share [INPUT...]
    python benchmarks/report.py size

Both print the tables of docs/report.md as Markdown.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import click
import numpy as np

FECG = (sys.executable, "-c", "from fecg_steps.cli import main; main()")
# Minutes and leads.
SIZES = ((1, 4), (5, 32), (60, 4), (60, 32), (1440, 1))
# Noise packs worst, so the recordings are noisy: changing rates at the paper's second-lowest SNR.
RECORDING = ("--cases", 2, "--snr-db", 3)


def fecg(*arguments: object) -> None:
    subprocess.run([*FECG, *map(str, arguments)], check=True, stdout=sys.stderr)


def simulate(folder: Path, minutes: int, leads: int, subjects: int = 1) -> Path:
    shape = ("--duration-s", 60 * minutes, "--leads", leads, "--subjects", subjects)
    fecg("simulate", "--out", folder, *RECORDING, *shape)
    return folder


def cold_run_s(inputs: tuple[Path, ...], preset: str, *, pages: bool) -> list[float]:
    """The time on the clock, and the processor's, which other work disturbs less."""
    with tempfile.TemporaryDirectory() as out:
        options = ("--cores", 1, "--preset", preset, "--set", f"report.enabled={pages}")
        start = os.times()
        fecg("run", *inputs, "--out", out, *options)
        _, _, user_s, system_s, clock_s = np.subtract(os.times(), start)
        return [clock_s, user_s + system_s]


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.argument("inputs", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--rounds", default=3, show_default=True, help="Pairs of runs for each preset.")
@click.option("--records", default=20, show_default=True, help="Simulated, if no INPUT is given.")
def share(inputs: tuple[Path, ...], rounds: int, records: int) -> None:
    """Time whole commands on an empty cache and one core, with pages and without, in turn."""
    print("| Preset | With pages (s) | Without (s) | Pages' share | Of processor time |")
    print("| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as work:
        inputs = inputs or (simulate(Path(work), 1, 4, subjects=records),)
        for preset in ("robust", "paper"):
            cold_run_s(inputs, preset, pages=False)  # numba compiles on first use
            pairs = [
                [cold_run_s(inputs, preset, pages=pages) for pages in (True, False)]
                for _ in range(rounds)
            ]
            with_s, without_s = np.median(pairs, axis=0)
            shares = " | ".join(f"{share:.0%}" for share in 1 - without_s / with_s)
            print(f"| `{preset}` | {with_s[0]:.1f} | {without_s[0]:.1f} | {shares} |", flush=True)


@main.command()
@click.option("--shape", "shapes", type=(int, int), multiple=True, help="Minutes and leads.")
def size(shapes: tuple[tuple[int, int], ...]) -> None:
    """Run simulated records under the default preset, and measure their pages."""
    print("| Record | Page (MB) | Leads drawn | With all samples |\n| --- | --- | --- | --- |")
    for minutes, leads in shapes or SIZES:
        with tempfile.TemporaryDirectory() as work:
            out = Path(work, "out")
            fecg("run", simulate(Path(work, "in"), minutes, leads), "--out", out)
            (path,) = out.glob("records/*/report.html")
            page = path.read_bytes()
        whole = re.findall(rb'"whole":(true|false)', page)
        figures = f"{len(page) / 1e6:.1f} | {len(whole)} | {whole.count(b'true')}"
        print(f"| {minutes} min × {leads} lead{'s' * (leads > 1)} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
