"""Step 2: the mother's R peaks."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fecg_steps.stages import _beats
from fecg_steps.stages.variables import Arrays, Part, beats

if TYPE_CHECKING:
    from fecg_steps.stages.settings import Settings

VARIABLES = {"maternal_beats": beats("maternal")}


def compute(settings: Settings, *, preprocessed: Arrays, maternal_ihr: Arrays) -> Part:
    fs_hz = preprocessed["fs_hz"]
    curve = maternal_ihr["frame"], maternal_ihr["maternal_ihr"]
    found = _beats.maternal(
        preprocessed["preprocessed"], fs_hz, preprocessed["gap"], curve, settings.maternal
    )
    return {"maternal_beats": found / fs_hz}
