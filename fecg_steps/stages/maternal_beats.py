"""Step 2: the mother's R peaks."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fecg_steps.dsp.tracking import track_peaks
from fecg_steps.stages.variables import Arrays, Part, beats

if TYPE_CHECKING:
    from fecg_steps.stages.settings import Settings

VARIABLES = {"maternal_beats": beats("maternal")}


def compute(settings: Settings, *, preprocessed: Arrays, maternal_ihr: Arrays) -> Part:
    fs_hz = preprocessed["fs_hz"]
    found = track_peaks(
        preprocessed["preprocessed"],
        fs_hz,
        maternal_ihr["frame"],
        maternal_ihr["maternal_ihr"] / 60,
        tightness=settings.maternal.beats.tightness,
    )
    return {"maternal_beats": found[~preprocessed["gap"][found]] / fs_hz}
