"""The rough fECG: what is left of the signal without the maECG."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fecg_steps.stages.variables import Arrays, Part, waveform

if TYPE_CHECKING:
    from fecg_steps.stages.settings import Settings

VARIABLES = {"rough_fecg": waveform("preprocessed signal less the maECG")}


def compute(settings: Settings, *, preprocessed: Arrays, maecg: Arrays) -> Part:
    rough = preprocessed["preprocessed"] - maecg["maecg"]
    rough[preprocessed["gap"]] = 0
    return {"rough_fecg": rough}
