"""Final step: the de-shape STFT of the rough fECG."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fecg_steps.stages import _transform
from fecg_steps.stages.variables import Arrays, Part, samples

if TYPE_CHECKING:
    from fecg_steps.stages.settings import Settings

VARIABLES = _transform.variables("fetal_tfr")


def compute(
    settings: Settings, *, preprocessed: Arrays, rough_fecg: Arrays, maternal_beats: Arrays
) -> Part:
    return _transform.transform(
        "fetal_tfr",
        rough_fecg["rough_fecg"],
        rough_fecg["fs_hz"],
        preprocessed["gap"],
        settings.fetal.tfr,
        samples(maternal_beats, "maternal_beats"),
    )
