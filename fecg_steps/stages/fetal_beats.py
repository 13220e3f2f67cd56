"""Final step: the fetus's R peaks."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fecg_steps.dsp.tracking import track_peaks
from fecg_steps.stages.variables import Arrays, Part, beats

if TYPE_CHECKING:
    from fecg_steps.stages.settings import Settings

VARIABLES = {"fetal_beats": beats("fetal")}


def compute(
    settings: Settings,
    *,
    preprocessed: Arrays,
    rough_fecg: Arrays,
    maternal_beats: Arrays,
    fetal_ihr: Arrays,
) -> Part:
    fs_hz = preprocessed["fs_hz"]
    found = track_peaks(
        rough_fecg["rough_fecg"],
        fs_hz,
        fetal_ihr["frame"],
        fetal_ihr["fetal_ihr"] / 60,
        tightness=settings.fetal.beats.tightness,
    )
    return {"fetal_beats": found[~preprocessed["gap"][found]] / fs_hz}
