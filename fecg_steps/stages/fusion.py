"""Fusion, second half: the lead `fused`, from what the mother leaves in all leads.

Its Dataset stands in for every per-lead stage from `preprocessed` to `fetal_beats`.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from fecg_steps.dsp import identity, shape
from fecg_steps.dsp.beamforming import Array, Beam
from fecg_steps.dsp.kernels import Floats, Indices, Signal
from fecg_steps.dsp.refinement import FAINT, Track, Tracker
from fecg_steps.dsp.scene import SCENE_HZ, Scene, to_scene
from fecg_steps.dsp.trust import judge
from fecg_steps.stages import _beats, _curve, _transform, fetal_ihr, fetal_tfr, maecg, rough_fecg
from fecg_steps.stages import preprocessed as first_stage
from fecg_steps.stages._scenes import scene_beats, scene_gap, scene_signal
from fecg_steps.stages.variables import FUSED, Arrays, Part, Variable, beats, samples

if TYPE_CHECKING:
    from fecg_steps.stages.settings import Fetal, Settings

VARIABLES = {
    **first_stage.VARIABLES,
    **maecg.VARIABLES,
    **rough_fecg.VARIABLES,
    **fetal_tfr.VARIABLES,
    **fetal_ihr.VARIABLES,
    "maternal_beats": beats("maternal"),
    "fetal_beats": beats("fetal"),
    "weights": Variable(("source",), "1", "the fixed mix of the record's leads"),
    "maternal_beam": Variable(("beam_time",), "1", f"running mix for the mother, {SCENE_HZ} Hz"),
    "fetal_beam": Variable(("beam_time",), "1", f"running mix for the fetus, {SCENE_HZ} Hz"),
    "fetal_odds": Variable((), "1", "log-odds that the two hearts are named the right way round"),
    "maternal_source": Variable((), "1", "the lead in which the mother was first found", "str"),
}

# The search starts from this many single leads' beats, and this many independent components.
_LEADS = 2
_COMPONENTS = 3
# One more start takes each stretch of this length from the lead that is best there.
_PATCH_S = 5
# Times that the best start's mix and beats are renewed from each other.
_ROUNDS = 2


def compute(
    settings: Settings,
    *,
    preprocessed: Mapping[str, Arrays],
    fetal_beats: Mapping[str, Arrays],
    fused_maternal: Mapping[str, Arrays],
) -> dict[str, Part]:
    if not fused_maternal:
        return {}
    leads = list(fused_maternal)
    inputs, cancelled = [preprocessed[lead] for lead in leads], list(fused_maternal.values())
    fs_hz = inputs[0]["fs_hz"]
    x = np.stack([scene_signal(arrays, "preprocessed") for arrays in inputs])
    rough = np.stack([scene_signal(arrays, "rough_fecg") for arrays in cancelled])
    gaps = np.stack([scene_gap(arrays) for arrays in inputs])
    maternal = reduce(np.union1d, (samples(arrays, "maternal_beats") for arrays in cancelled))
    mother = to_scene(maternal, fs_hz, x.shape[1])

    array = Array(rough, gaps, settings.fetal.tfr.filter_hz)
    singles = [scene_beats(fetal_beats[lead], "fetal_beats", x.shape[1]) for lead in leads]
    scores = [
        judge(Scene.of(rough[i], gaps[i], mother), track, FAINT).score
        for i, track in enumerate(singles)
    ]
    ranked = np.argsort([-score.sum() for score in scores], kind="stable")
    starts = [_patchwork(singles, scores, x.shape[1]), *(singles[i] for i in ranked[:_LEADS])]
    beam, track = _follow(array, mother, starts, settings.fetal)

    heights = [shape.height(row, track.beats) for row in rough]
    weights = _upright(beam.weights, rough, track.beats, max(heights))
    source = next(i for i, arrays in enumerate(cancelled) if arrays["is_source"])
    part = _mixed(weights, inputs, cancelled)
    tfr = _transform.transform("fetal_tfr", beam.x, SCENE_HZ, array.gap, settings.fetal.tfr, mother)
    part |= tfr | {
        "fetal_ihr": _curve.rate_bpm(
            tfr["fetal_tfr"], tfr["frame"], tfr["frequency"], settings.fetal.ihr
        ),
        "maternal_beats": maternal / fs_hz,
        "fetal_beats": _beats.peaks(part["rough_fecg"], fs_hz, part["gap"], track) / fs_hz,
        "weights": weights,
        "maternal_beam": Array(x, gaps, settings.maternal.tfr.filter_hz).beam(mother).x,
        "fetal_beam": beam.x,
        "fetal_odds": _odds(x[source], rough, mother, track.beats),
        "maternal_source": leads[source],
    }
    return {FUSED: part}


def _patchwork(tracks: list[Indices], scores: list[Floats], length: int) -> Indices:
    """As a fetus moves, no single lead need show it throughout."""
    patches = [track // (_PATCH_S * SCENE_HZ) for track in tracks]
    n_patches = length // (_PATCH_S * SCENE_HZ) + 1
    totals = [np.bincount(*pair, n_patches) for pair in zip(patches, scores, strict=True)]
    best = np.argmax(totals, axis=0)
    return np.unique(np.concatenate([t[best[patches[i]] == i] for i, t in enumerate(tracks)]))


def _follow(
    array: Array, mother: Indices, starts: list[Indices], heart: Fetal
) -> tuple[Beam, Track]:
    """The best of all starts, each judged in the mix that its own beats give."""

    def renewed(start: Indices, rounds: int) -> tuple[Beam, Track]:
        beam = array.beam(start)
        tracker = Tracker(
            Scene(beam.x, array.gap, mother, beam.power), FAINT, heart.beats.usual_bpm
        )
        return beam, tracker.run(start, rounds=rounds)

    def merit(candidate: tuple[Beam, Track]) -> float:
        """A track that keeps step with the mother follows what is left of her."""
        track = candidate[1]
        return min(track.score, track.score * (1 - 2 * identity.share_in_step(track.beats, mother)))

    for component in array.components(_COMPONENTS):
        scene = Scene.of(component, array.gap, mother)
        curve = _beats.curve_of(scene, heart)
        starts.append(_beats.refine(scene, curve, heart, FAINT, search=heart.beats.search).beats)
    best = max((renewed(start, 1) for start in starts), key=merit)
    for _ in range(_ROUNDS):
        best = renewed(best[1].beats, 2)
    return best


def _upright(weights: Floats, rough: Signal, fetus: Indices, height: float) -> Floats:
    """The mix scaled so that the fetal complex points up and is as high as in the best lead."""
    wave = shape.mean_complex((weights @ rough).astype(np.float32), fetus)
    if not np.ptp(wave):
        return np.zeros_like(weights)
    return weights * np.sign(wave.max() + wave.min() or 1) * height / np.ptp(wave)


def _mixed(weights: Floats, inputs: list[Arrays], cancelled: list[Arrays]) -> Part:
    def mix(leads: list[Arrays], name: str) -> Signal:
        return reduce(
            np.add, (np.float32(w) * x[name] for w, x in zip(weights, leads, strict=True))
        )

    part: Part = {name: mix(inputs, name) for name in ("preprocessed", "slow") if name in inputs[0]}
    part["rough_fecg"] = mix(cancelled, "rough_fecg")
    part["maecg"] = part["preprocessed"] - part["rough_fecg"]
    for name in ("gap", "missing"):
        part[name] = reduce(np.logical_and, (arrays[name] for arrays in inputs))
    live = [arrays for weight, arrays in zip(weights, inputs, strict=True) if weight]
    part["clipped"] = min((arrays["clipped"] for arrays in live), default=0)
    part["mains_hz"] = max(arrays["mains_hz"] for arrays in inputs)
    return part


def _odds(x: Signal, rough: Signal, mother: Indices, fetus: Indices) -> float:
    """From the mother's best lead `x`, and the lead of `rough` where the fetus stands out most."""
    clearest = max(rough, key=lambda row: shape.height(row, fetus) / (np.abs(row).mean() or 1))
    fetal = identity.traits(clearest, fetus)._replace(height=shape.height(x, fetus))
    return identity.fetal_odds(fetal, identity.traits(x, mother))
