"""Final step: the fetus's R peaks."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fecg_steps.stages import _beats
from fecg_steps.stages.variables import Arrays, Part, beats, samples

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
    found = _beats.fetal(
        rough_fecg["rough_fecg"],
        fs_hz,
        preprocessed["gap"],
        (fetal_ihr["frame"], fetal_ihr["fetal_ihr"]),
        settings.fetal,
        cancelled=samples(maternal_beats, "maternal_beats"),
    )
    return {"fetal_beats": found / fs_hz}
