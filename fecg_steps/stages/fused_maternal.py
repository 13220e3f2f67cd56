"""Fusion, first half: one set of maternal beats from all leads, cancelled in each of them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from fecg_steps.dsp import identity
from fecg_steps.dsp.beamforming import Array
from fecg_steps.dsp.kernels import Indices
from fecg_steps.dsp.refinement import DOMINANT, Tracker
from fecg_steps.dsp.scene import Scene, to_peaks
from fecg_steps.dsp.trust import judge
from fecg_steps.stages._scenes import scene_beats, scene_gap, scene_signal
from fecg_steps.stages._waveform import cancelling
from fecg_steps.stages.variables import Arrays, Part, Variable, beats, waveform

if TYPE_CHECKING:
    from fecg_steps.stages.settings import Settings

VARIABLES = {
    "rough_fecg": waveform("preprocessed signal less the maECG of the shared maternal beats"),
    "maternal_beats": beats("maternal"),
    "is_source": Variable((), "1", "the search for the mother began in this lead", "bool"),
}

# Looks beyond these log-odds make a heart no more surely the mother's.
_SURE_ODDS = 4.0


def compute(
    settings: Settings, *, preprocessed: Mapping[str, Arrays], maternal_beats: Mapping[str, Arrays]
) -> dict[str, Part]:
    if len(preprocessed) < 2:
        return {}
    leads = list(preprocessed)
    x = np.stack([scene_signal(preprocessed[lead], "preprocessed") for lead in leads])
    gaps = np.stack([scene_gap(preprocessed[lead]) for lead in leads])
    tracks = [scene_beats(maternal_beats[lead], "maternal_beats", x.shape[1]) for lead in leads]
    best = int(np.argmax([_merit(Scene.of(x[i], gaps[i]), tracks[i]) for i in range(len(leads))]))

    array = Array(x, gaps, settings.maternal.tfr.filter_hz)
    beam = array.beam(tracks[best])
    scene = Scene(beam.x, array.gap, power=beam.power)
    track = Tracker(scene, DOMINANT, settings.maternal.beats.usual_bpm).run(tracks[best], rounds=1)
    source = preprocessed[leads[best]]
    fs_hz = source["fs_hz"]
    found = to_peaks(source["preprocessed"], fs_hz, track.beats, track.evidence)

    parts = {}
    for lead, arrays in preprocessed.items():
        signal, gap = arrays["preprocessed"], arrays["gap"]
        own = found[~gap[found]]
        rough = signal - cancelling(signal, fs_hz, own, settings.maternal.waveform)
        rough[gap] = 0
        parts[lead] = {
            "rough_fecg": rough,
            "maternal_beats": own / fs_hz,
            "is_source": lead == leads[best],
        }
    return parts


def _merit(scene: Scene, track: Indices) -> float:
    """High for a heart that is followed throughout, clearly, and looks like an adult's."""
    trust = judge(scene, track, DOMINANT)
    odds = np.clip(identity.fetal_odds(identity.traits(scene.x, track)), -_SURE_ODDS, _SURE_ODDS)
    return float(trust.share * (1 - scene.gap.mean()) * (trust.strength + _SURE_ODDS - odds))
