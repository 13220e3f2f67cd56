"""Step 3: the mother's share of the abdominal signal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fecg_steps.stages._waveform import estimate
from fecg_steps.stages.variables import Arrays, Part, samples, waveform

if TYPE_CHECKING:
    from fecg_steps.stages.settings import Settings

VARIABLES = {"maecg": waveform("maternal abdominal ECG in the detection band")}


def compute(settings: Settings, *, preprocessed: Arrays, maternal_beats: Arrays) -> Part:
    beats = samples(maternal_beats, "maternal_beats")
    x = preprocessed["preprocessed"]
    return {"maecg": estimate(x, preprocessed["fs_hz"], beats, settings.maternal.waveform)}
