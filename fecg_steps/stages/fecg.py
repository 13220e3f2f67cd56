"""The answer for each lead: both hearts' beats and waveforms, after any exchange of the two."""

from __future__ import annotations

from typing import TYPE_CHECKING

from collections.abc import Mapping

import numpy as np

from fecg_steps.dsp.segments import typical_interval
from fecg_steps.stages._waveform import estimate
from fecg_steps.stages.variables import Arrays, Part, Variable, beats, samples, waveform

if TYPE_CHECKING:
    from fecg_steps.stages.settings import Settings

VARIABLES = {
    "aecg": waveform("cleaned abdominal signal"),
    "maecg": waveform("maternal abdominal ECG"),
    "fecg": waveform("fetal ECG"),
    "maternal_beats": beats("maternal"),
    "fetal_beats": beats("fetal"),
    "exchanged": Variable((), "1", "the heart found first is the fetus's", "bool"),
    "weights": Variable(("source",), "1", "the lead as a mix of the record's leads"),
}


def compute(
    settings: Settings,
    *,
    preprocessed: Arrays,
    maternal_beats: Arrays,
    maecg: Arrays,
    rough_fecg: Arrays,
    fetal_beats: Arrays,
) -> Part:
    fs_hz = preprocessed["fs_hz"]
    first, second = samples(maternal_beats, "maternal_beats"), samples(fetal_beats, "fetal_beats")
    waves = [
        maecg["maecg"],
        estimate(rough_fecg["rough_fecg"], fs_hz, second, settings.fetal.waveform),
    ]
    exchanged = settings.exchange.rule == "rate" and len(second) < len(first)
    if exchanged:
        first, second, waves = second, first, waves[::-1]
    return {
        "aecg": preprocessed["preprocessed"],
        "maecg": waves[0],
        "fecg": waves[1],
        "maternal_beats": first / fs_hz,
        "fetal_beats": second / fs_hz,
        "exchanged": exchanged,
    }


def across_leads(parts: Mapping[str, Part], sources: list[str]) -> dict[str, Part]:
    return {
        lead: {"weights": np.array([lead == source for source in sources], np.float32)} | part
        for lead, part in parts.items()
    }
