"""The answer for each lead: both hearts' beats and waveforms, after any exchange of the two."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from fecg_steps.dsp import filters, identity
from fecg_steps.dsp.kernels import Indices, Signal
from fecg_steps.dsp.refinement import FAINT
from fecg_steps.dsp.scene import Scene, coarse, to_scene
from fecg_steps.dsp.trust import judge
from fecg_steps.stages._scenes import scene_gap
from fecg_steps.stages._waveform import estimate, slow_waves
from fecg_steps.stages.variables import SLOW_HZ, Arrays, Part, Variable, beats, samples, waveform

if TYPE_CHECKING:
    from fecg_steps.stages.settings import Settings

VARIABLES = {
    "aecg": waveform("cleaned abdominal signal"),
    "maecg": waveform("maternal abdominal ECG"),
    "fecg": waveform("fetal ECG"),
    "maternal_beats": beats("maternal"),
    "fetal_beats": beats("fetal"),
    "exchanged": Variable((), "1", "the heart found first is the fetus's", "bool"),
    "fetal_odds": Variable((), "1", "log-odds that the two hearts are named the right way round"),
    "weights": Variable(("source",), "1", "the lead as a mix of the record's leads"),
}

# A heart seen alone is taken for the fetus from these log-odds.
_ALONE_ODDS = 1.5


def compute(
    settings: Settings,
    *,
    preprocessed: Arrays,
    maternal_beats: Arrays,
    maecg: Arrays,
    rough_fecg: Arrays,
    fetal_beats: Arrays,
) -> Part:
    fs_hz, options = preprocessed["fs_hz"], settings.fetal.waveform
    mother, fetus = samples(maternal_beats, "maternal_beats"), samples(fetal_beats, "fetal_beats")
    x, rough = preprocessed["preprocessed"], rough_fecg["rough_fecg"]
    part: Part = {}
    if "weights" in preprocessed:  # Fusion has named the hearts, from all leads.
        part["weights"] = preprocessed["weights"]
        exchanged, odds = False, preprocessed["fetal_odds"]
    else:
        exchanged, odds = _name_hearts(settings, preprocessed, x, rough, mother, fetus)

    fetal = estimate(rough, fs_hz, fetus, options)
    del rough
    if exchanged:
        mother, fetus, maternal = fetus, mother, fetal
        fetal = estimate(x - maternal, fs_hz, fetus, options)
    else:
        maternal = maecg["maecg"]
    if "slow" in preprocessed:
        slow, step = preprocessed["slow"], round(fs_hz / SLOW_HZ)
        slow_maternal = slow_waves(slow, step, mother, options)
        slow_fetal = slow_waves(slow - slow_maternal, step, fetus, options)
        x = filters.plus_interpolated(x, slow, step)
        maternal = filters.plus_interpolated(maternal, slow_maternal, step)
        fetal = filters.plus_interpolated(fetal, slow_fetal, step)
    if (gap := preprocessed["gap"]).any():
        x, maternal, fetal = (np.where(gap, np.float32(0), y) for y in (x, maternal, fetal))
    return part | {
        "aecg": x,
        "maecg": maternal,
        "fecg": fetal,
        "maternal_beats": mother / fs_hz,
        "fetal_beats": fetus / fs_hz,
        "exchanged": exchanged,
        "fetal_odds": odds,
    }


def across_leads(parts: Mapping[str, Part], sources: list[str]) -> dict[str, Part]:
    return {
        lead: {"weights": np.array([lead == source for source in sources], np.float32)} | part
        for lead, part in parts.items()
    }


def _name_hearts(
    settings: Settings,
    preprocessed: Arrays,
    x: Signal,
    rough: Signal,
    first: Indices,
    second: Indices,
) -> tuple[bool, float]:
    """Optional step 3: whether to exchange the hearts, and the odds that they then are right."""
    fs_hz = preprocessed["fs_hz"]
    x, rough = coarse(x, fs_hz), coarse(rough, fs_hz)
    first, second = to_scene(first, fs_hz, len(x)), to_scene(second, fs_hz, len(x))
    larger = identity.traits(x, first)
    odds = identity.fetal_odds(identity.traits(rough, second), larger)
    alone = identity.fetal_odds(larger) > _ALONE_ODDS
    if settings.exchange.rule == "rate":
        exchanged = len(second) < len(first)
    elif settings.exchange.rule == "shape" and (odds < 0 or alone):
        scene = Scene.of(rough, scene_gap(preprocessed), first)
        exchanged = odds < 0 if judge(scene, second, FAINT).is_heart else alone
    else:
        exchanged = False
    return exchanged, -odds if exchanged else odds
