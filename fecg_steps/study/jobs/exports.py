"""A record's files: beats, heart rates, measures and waveforms."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from fecg_steps.evaluation.heart_rate import measure_table, rate_table
from fecg_steps.formats.writing import write_beats, write_signals, write_table
from fecg_steps.study import receipts
from fecg_steps.study.jobs import stored

if TYPE_CHECKING:
    from fecg_steps.study.plan import Job


def run(job: Job) -> None:
    with stored.opened(job) as inputs, receipts.publishing(job.path) as folder:
        quality = inputs["quality"].load()
        chosen_s = quality["fetal_beats"].values[quality["chosen"].values][0]
        write_table(_beat_table(quality), folder / "beats.csv")
        write_beats(folder / f"{job.record}.fqrs", chosen_s, quality.attrs["source_fs_hz"])
        write_table(rate_table(quality), folder / "heart_rate.csv")
        write_table(measure_table(quality), folder / "measures.csv")
        if job.config.exports.waveforms:
            _write_waveforms(folder, job.record, inputs["fecg"])


def _beat_table(quality: xr.Dataset) -> pd.DataFrame:
    """Lead by lead: the fetal beats, then the maternal."""
    hearts = ("fetal", "maternal")
    times_s, reliable = (
        np.hstack([quality[f"{heart}_{name}"].values for heart in hearts])
        for name in ("beats", "reliable")
    )
    heart = np.repeat(hearts, [quality[f"{heart}_beats"].shape[1] for heart in hearts])
    rows, columns = np.nonzero(~np.isnan(times_s))
    return pd.DataFrame(
        {
            "lead": quality["lead"].values[rows],
            "heart": heart[columns],
            "time_s": times_s[rows, columns],
            "reliable": reliable[rows, columns],
        }
    )


def _write_waveforms(folder: Path, record: str, fecg: xr.Dataset) -> None:
    leads, units = list(fecg["lead"].values), list(fecg["unit"].values)
    for name in ("maecg", "fecg"):
        signal = fecg.variables[name].values
        write_signals(folder, f"{record}_{name}", signal, fecg.attrs["fs_hz"], leads, units)
