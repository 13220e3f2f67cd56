"""Final step: the fetus's instantaneous heart rate, η_f, with optional steps 1 and 2."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fecg_steps.dsp.ridge import weigh_down
from fecg_steps.stages._curve import rate_bpm
from fecg_steps.stages.variables import Arrays, Part, Variable

if TYPE_CHECKING:
    from fecg_steps.stages.settings import Settings

VARIABLES = {"fetal_ihr": Variable(("frame",), "bpm", "fetal instantaneous heart rate")}


def compute(
    settings: Settings,
    *,
    fetal_tfr: Arrays,
    maternal_ihr: Arrays,
    maternal_tfr: Arrays | None = None,
) -> Part:
    """`maternal_tfr` is an input only under optional step 1."""
    options = settings.fetal.ihr
    if maternal_tfr is not None:
        source, magnitude, weight = maternal_tfr, maternal_tfr["maternal_tfr"], options.joint_weight
    else:
        source, magnitude = fetal_tfr, fetal_tfr["fetal_tfr"]
        weight = options.maternal_weight if options.suppress_maternal else 1
    frame_s, frequency_hz = source["frame"], source["frequency"]
    if weight < 1:
        curve_hz = maternal_ihr["maternal_ihr"] / 60
        mother_hz = np.asarray(np.interp(frame_s, maternal_ihr["frame"], curve_hz))
        magnitude = weigh_down(
            magnitude, frequency_hz, mother_hz, width_hz=options.maternal_width_hz, weight=weight
        )
    return {"fetal_ihr": rate_bpm(magnitude, frame_s, frequency_hz, options), "frame": frame_s}
