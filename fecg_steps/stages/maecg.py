"""Step 3: the mother's share of the abdominal signal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fecg_steps.stages._waveform import cancelling
from fecg_steps.stages.variables import Arrays, Part, samples, waveform

if TYPE_CHECKING:
    from fecg_steps.stages.settings import Settings

VARIABLES = {"maecg": waveform("maternal abdominal ECG in the detection band")}


def compute(settings: Settings, *, preprocessed: Arrays, maternal_beats: Arrays) -> Part:
    beats = samples(maternal_beats, "maternal_beats")
    x, fs_hz = preprocessed["preprocessed"], preprocessed["fs_hz"]
    return {"maecg": cancelling(x, fs_hz, beats, settings.maternal.waveform)}
