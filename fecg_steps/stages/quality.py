"""How far each lead and each beat can be trusted, judged without a reference."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from fecg_steps.dsp import defects, filters, identity
from fecg_steps.dsp.kernels import Floats, Indices, Mask
from fecg_steps.dsp.refinement import DOMINANT, FAINT
from fecg_steps.dsp.scene import SCENE_HZ, Scene
from fecg_steps.dsp.trust import Trust, judge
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
# A lead is not trusted if this share of its samples is clipped, or of its fetal beats keeps step
# with the mother's, or if the log-odds that its hearts are named rightly are below this.
_CLIPPED = 0.01
_IN_STEP = 0.4
_LEAST_ODDS = 1.0
# Such a lead keeps this much of its quality, which still ranks it.
_DOUBTED = 0.1
# Among leads followed for equally long, clearer beats raise the quality by up to this share.
_CLARITY_SHARE = 0.15
_CLEAR = 12.0
# The fused lead is chosen unless a single lead's quality is this much higher.
_FUSED_MARGIN = 0.05


def compute(settings: Settings, *, preprocessed: Arrays, fecg: Arrays) -> Part:
    threshold = settings.quality.threshold
    maternal, fetal, fetus = _scenes(preprocessed, fecg)
    mother = fetal.cancelled
    of_mother, of_fetus = judge(maternal, mother, DOMINANT), judge(fetal, fetus, FAINT)
    veto = _veto(preprocessed, fecg, of_mother, of_fetus, identity.share_in_step(fetus, mother))

    followed = of_fetus.followed * _beside(of_mother, mother, fetus)
    followed *= _DOUBTED if veto else 1
    frame_s = np.arange(int(np.ceil(fecg["duration_s"])), dtype=np.float64)
    local = _along_time(followed, fetus, fetal.gap, frame_s)
    clarity = np.tanh(max(of_fetus.strength, 0) / _CLEAR)
    quality = round(float(local.mean() * (1 - _CLARITY_SHARE * (1 - clarity))), 4)
    ok = quality >= threshold and not veto and len(fetus) > 0

    gaps_s = defects.spans_of(preprocessed["gap"]) / preprocessed["fs_hz"]
    fetal_reliable = (followed >= threshold) & of_fetus.clear & (not veto)
    named = fecg["fetal_odds"] >= _LEAST_ODDS or not of_fetus.is_heart
    maternal_reliable = (of_mother.followed >= threshold) & of_mother.clear & named
    rr_s = _intervals(fecg["fetal_beats"], gaps_s)
    sound_s = rr_s[1:][fetal_reliable[1:] & fetal_reliable[:-1] & ~np.isnan(rr_s[1:])]
    return {
        "quality": quality,
        "status": "ok" if ok else "unreliable",
        "message": _messages.describe(preprocessed, gaps_s, veto, local >= threshold, ok=ok),
        "beats": len(fetus),
        "fhr_bpm": 60 / np.median(sound_s) if len(sound_s) else np.nan,
        "frame": frame_s,
        "local_quality": local,
        "fetal_beats": fecg["fetal_beats"],
        "fetal_reliable": fetal_reliable,
        "fetal_rr_s": rr_s,
        "maternal_beats": fecg["maternal_beats"],
        "maternal_reliable": maternal_reliable,
        "maternal_rr_s": _intervals(fecg["maternal_beats"], gaps_s),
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


def _veto(preprocessed: Arrays, fecg: Arrays, mother: Trust, fetus: Trust, in_step: float) -> str:
    """The reason, if there is one, to trust no fetal beat of the lead however clear it looks."""
    if preprocessed["clipped"] > _CLIPPED:
        return f"clipped in {preprocessed['clipped']:.0%} of its samples"
    if in_step > _IN_STEP:
        return "follows the mother's beats"
    if fetus.is_heart and not mother.is_heart:
        return "only one heart is seen, and it may be the mother's"
    if fetus.is_heart and fecg["fetal_odds"] < _LEAST_ODDS:
        return "cannot tell which heart is the fetus's"
    return ""


def _beside(of_mother: Trust, mother: Indices, fetus: Indices) -> Floats:
    """Where the mother is lost, a heart that is followed may be hers."""
    return np.interp(fetus, mother, of_mother.followed) if len(mother) else np.zeros(len(fetus))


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
