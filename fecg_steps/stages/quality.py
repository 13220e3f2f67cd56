"""How far each lead and each beat can be trusted."""

from __future__ import annotations

from typing import TYPE_CHECKING

from collections.abc import Mapping

import numpy as np

from fecg_steps.stages.variables import Arrays, Part, Variable, beats

if TYPE_CHECKING:
    from fecg_steps.stages.settings import Settings

VARIABLES = {
    "quality": Variable((), "1", "quality of the fetal beats, from 0 to 1", "float64"),
    "status": Variable((), "1", "ok or unreliable", "str"),
    "message": Variable((), "1", "what is wrong with the lead", "str"),
    "chosen": Variable((), "1", "the lead to use", "bool"),
    "beats": Variable((), "1", "number of fetal beats", "int64"),
    "fhr_bpm": Variable((), "bpm", "median fetal heart rate", "float64"),
    "local_quality": Variable(("frame",), "1", "quality of the fetal beats along time"),
}
for _heart in ("fetal", "maternal"):
    _dims = (f"{_heart}_beat",)
    VARIABLES[f"{_heart}_beats"] = beats(_heart)
    VARIABLES[f"{_heart}_reliable"] = Variable(_dims, "1", "the beat can be trusted", "bool")
    VARIABLES[f"{_heart}_rr_s"] = Variable(_dims, "s", "interval that ends at the beat", "float64")


def compute(settings: Settings, *, preprocessed: Arrays, fecg: Arrays) -> Part:
    part: Part = {}
    for heart in ("maternal", "fetal"):
        times = fecg[f"{heart}_beats"]
        rr = np.diff(times, prepend=np.nan)
        part |= {f"{heart}_beats": times, f"{heart}_rr_s": rr}
        steady = np.abs(np.diff(rr, prepend=np.nan)) < 0.03
        part[f"{heart}_reliable"] = steady
    frame = np.arange(fecg["duration_s"])
    quality = steady.mean() if len(steady) else 0.0
    ok = quality >= settings.quality.threshold
    return part | {
        "quality": quality,
        "status": "ok" if ok else "unreliable",
        "message": "" if ok else "irregular beats",
        "beats": len(times),
        "fhr_bpm": 60 / np.nanmedian(rr) if len(rr) > 1 else np.nan,
        "frame": frame,
        "local_quality": np.interp(frame, times, steady) if len(times) else 0 * frame,
    }


def across_leads(parts: Mapping[str, Part], sources: list[str]) -> dict[str, Part]:
    chosen = max(parts, key=lambda lead: parts[lead]["quality"])
    return {lead: part | {"chosen": np.bool_(lead == chosen)} for lead, part in parts.items()}
