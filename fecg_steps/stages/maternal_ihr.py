"""Step 1: the mother's instantaneous heart rate, η_m."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fecg_steps.stages._curve import rate_bpm
from fecg_steps.stages.variables import Arrays, Part, Variable

if TYPE_CHECKING:
    from fecg_steps.stages.settings import Settings

VARIABLES = {"maternal_ihr": Variable(("frame",), "bpm", "maternal instantaneous heart rate")}


def compute(settings: Settings, *, maternal_tfr: Arrays) -> Part:
    frame_s = maternal_tfr["frame"]
    curve_bpm = rate_bpm(
        maternal_tfr["maternal_tfr"], frame_s, maternal_tfr["frequency"], settings.maternal.ihr
    )
    return {"maternal_ihr": curve_bpm, "frame": frame_s}
