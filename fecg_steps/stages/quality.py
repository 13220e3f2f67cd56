"""How far each lead and each beat can be trusted, judged without a reference."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from fecg_steps.dsp import defects, filters
from fecg_steps.dsp.kernels import Floats, Indices, Mask
from fecg_steps.dsp.scene import SCENE_HZ, Scene
from fecg_steps.dsp.verdict import weigh
from fecg_steps.stages import _messages
from fecg_steps.stages._scenes import scene_beats, scene_gap, scene_signal
from fecg_steps.stages.variables import FUSED, Arrays, Part, Variable, beats

if TYPE_CHECKING:
    from fecg_steps.stages.settings import Settings

VARIABLES = {
    "quality": Variable((), "1", "quality of the fetal beats, from 0 to 1", "float64"),
    "status": Variable((), "1", "ok or unreliable", "str"),
    "message": Variable((), "1", "what is wrong with the lead", "str"),
    "chosen": Variable((), "1", "the lead to use", "bool"),
    "beats": Variable((), "1", "number of fetal beats", "int64"),
    "fhr_bpm": Variable((), "bpm", "median fetal heart rate of the reliable beats", "float64"),
    "local_quality": Variable(("frame",), "1", "quality of the fetal beats along time"),
}
for _heart in ("fetal", "maternal"):
    _dims = (f"{_heart}_beat",)
    VARIABLES[f"{_heart}_beats"] = beats(_heart)
    VARIABLES[f"{_heart}_reliable"] = Variable(_dims, "1", "the beat can be trusted", "bool")
    VARIABLES[f"{_heart}_rr_s"] = Variable(_dims, "s", "interval that ends at the beat", "float64")

# Beats are judged above this frequency, below which the wide-band signal holds wander.
_HIGHPASS_HZ = 4.0
# A lead is not trusted if this share of its samples is clipped.
_CLIPPED = 0.01
# A lead that is not trusted keeps this much of its quality, which still ranks it.
_DOUBTED = 0.1
# Among leads followed for equally long, clearer beats raise the quality by up to this share.
_CLARITY_SHARE = 0.15
_CLEAR = 12.0
# The fused lead is chosen unless a single lead's quality is this much higher.
_FUSED_MARGIN = 0.15


def compute(settings: Settings, *, preprocessed: Arrays, fecg: Arrays) -> Part:
    threshold = settings.quality.threshold
    maternal, fetal, fetus = _scenes(preprocessed, fecg)
    verdict = weigh(maternal, fetal, fetus, odds=float(fecg["fetal_odds"]))
    veto = verdict.veto
    if preprocessed["clipped"] > _CLIPPED:
        veto = f"clipped in {preprocessed['clipped']:.0%} of its samples"
    followed = verdict.fetal.followed * (_DOUBTED if veto or not verdict.fetal.is_heart else 1)

    frame_s = np.arange(int(np.ceil(fecg["duration_s"])), dtype=np.float64)
    local = _along_time(followed, fetus, fetal.gap, frame_s)
    clarity = np.tanh(max(verdict.fetal.strength, 0) / _CLEAR)
    quality = round(float(local.mean() * (1 - _CLARITY_SHARE * (1 - clarity))), 4)
    ok = quality >= threshold and verdict.fetal.is_heart and not veto

    gaps_s = defects.spans_of(preprocessed["gap"]) / preprocessed["fs_hz"]
    part: Part = {}
    for heart, trust in (("maternal", verdict.maternal), ("fetal", verdict.fetal)):
        trusted = trust.is_heart and not (veto and heart == "fetal")
        part[f"{heart}_beats"] = times_s = fecg[f"{heart}_beats"]
        part[f"{heart}_reliable"] = (trust.followed >= threshold) & trust.clear & trusted
        part[f"{heart}_rr_s"] = _intervals(times_s, gaps_s)
    return part | {
        "quality": quality,
        "status": "ok" if ok else "unreliable",
        "message": _messages.describe(preprocessed, gaps_s, veto, local >= threshold, ok=ok),
        "beats": len(fetus),
        "fhr_bpm": _rate_bpm(part["fetal_rr_s"], part["fetal_reliable"]),
        "frame": frame_s,
        "local_quality": local,
    }


def across_leads(parts: Mapping[str, Part], sources: list[str]) -> dict[str, Part]:
    def rank(lead: str) -> tuple[bool, float]:
        part = parts[lead]
        return part["status"] == "ok", part["quality"] + _FUSED_MARGIN * (lead == FUSED)

    chosen = max(parts, key=rank)
    return {lead: part | {"chosen": np.bool_(lead == chosen)} for lead, part in parts.items()}


def _scenes(preprocessed: Arrays, fecg: Arrays) -> tuple[Scene, Scene, Indices]:
    """Each heart without the other, and the fetal beats. The mother's are the `cancelled` ones."""
    if "fetal_beam" in preprocessed:
        signals = [preprocessed["maternal_beam"], preprocessed["fetal_beam"]]
    else:
        x = scene_signal(fecg, "aecg")
        signals = [
            filters.highpass(x - scene_signal(fecg, other), SCENE_HZ, _HIGHPASS_HZ)
            for other in ("fecg", "maecg")
        ]
    gap = scene_gap(preprocessed)
    mother, fetus = (
        scene_beats(fecg, name, len(gap)) for name in ("maternal_beats", "fetal_beats")
    )
    return Scene.of(signals[0], gap), Scene.of(signals[1], gap, mother), fetus


def _along_time(followed: Floats, fetus: Indices, gap: Mask, frame_s: Floats) -> Floats:
    if not len(fetus):
        return np.zeros(len(frame_s))
    starts = np.minimum(np.arange(len(frame_s)) * SCENE_HZ, len(gap) - 1)
    lost = np.add.reduceat(gap, starts, dtype=np.int64) / np.maximum(
        np.diff(starts, append=len(gap)), 1
    )
    return np.interp(starts + SCENE_HZ / 2, fetus, followed) * (1 - lost)


def _intervals(times_s: Floats, gaps_s: Floats) -> Floats:
    """The interval that ends at each beat; NaN for the first and across a gap."""
    gaps_before = np.searchsorted(gaps_s[:, 0], times_s)
    return np.where(np.diff(gaps_before, prepend=0) > 0, np.nan, np.diff(times_s, prepend=np.nan))


def _rate_bpm(rr_s: Floats, reliable: Mask) -> float:
    sound_s = rr_s[1:][reliable[1:] & reliable[:-1] & ~np.isnan(rr_s[1:])]
    return float(60 / np.median(sound_s)) if len(sound_s) else np.nan
