"""Step 2 for either heart: its beats, from its signal and the curve of its rate."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fecg_steps.dsp import second_look, shape
from fecg_steps.dsp.kernels import Floats, Indices, Mask, Signal
from fecg_steps.dsp.refinement import DOMINANT, FAINT, WHOLE_BEAT, Model, Track, Tracker
from fecg_steps.dsp.scene import SCENE_HZ, Scene, energy, scene_of, to_peaks
from fecg_steps.dsp.tracking import track_peaks
from fecg_steps.stages import _curve, _transform

if TYPE_CHECKING:
    from fecg_steps.stages.settings import Fetal, Maternal

# Times in seconds, and the rate at each in bpm.
Curve = tuple[Floats, Floats]


def maternal(x: Signal, fs_hz: float, gap: Mask, curve: Curve, heart: Maternal) -> Indices:
    if not heart.beats.refinements:
        return _on_curve(x, fs_hz, gap, curve, heart)
    scene = scene_of(x, fs_hz, gap)
    track = refine(scene, curve, heart, DOMINANT)
    if heart.beats.second_look and len(sharp := second_look.sharp_beats(scene, track.beats)):
        peeled = second_look.peel(scene, sharp)
        other = refine(peeled, curve_of(peeled, heart), heart, DOMINANT)
        if second_look.is_mother(scene, peeled, other):
            track = other
    return peaks(x, fs_hz, gap, track)


def fetal(
    x: Signal, fs_hz: float, gap: Mask, curve: Curve, heart: Fetal, cancelled: Indices
) -> Indices:
    """`cancelled` holds the mother's beats, which were taken out of `x`."""
    if not heart.beats.refinements:
        return _on_curve(x, fs_hz, gap, curve, heart)
    scene = scene_of(x, fs_hz, gap, cancelled)
    track = refine(scene, curve, heart, FAINT, search=heart.beats.search)
    if shape.pitch_hz(scene.x, track.beats) < shape.BLUNT_HZ:  # The T wave led the way.
        track = Tracker(scene, WHOLE_BEAT, heart.beats.usual_bpm).run(track.beats, rounds=3)
    return peaks(x, fs_hz, gap, track)


def refine(
    scene: Scene, curve: Curve, heart: Maternal | Fetal, model: Model, *, search: bool = False
) -> Track:
    """The paper's tracker on the scene's energy, then the rounds that let the beats decide."""
    options = heart.beats
    pulses = energy(scene, heart.tfr.filter_hz)
    rough = track_peaks(
        pulses, SCENE_HZ, curve[0], curve[1] / 60, tightness=options.tightness, signs=(1,)
    )
    tracker = Tracker(scene, model, options.usual_bpm)
    return tracker.run(rough, rounds=options.refinements, search=search)


def curve_of(scene: Scene, heart: Maternal | Fetal) -> Curve:
    """Step 1 for a signal that has no stage of its own."""
    tfr = _transform.transform("tfr", scene.x, SCENE_HZ, scene.gap, heart.tfr, scene.cancelled)
    return tfr["frame"], _curve.rate_bpm(tfr["tfr"], tfr["frame"], tfr["frequency"], heart.ihr)


def peaks(x: Signal, fs_hz: float, gap: Mask, track: Track) -> Indices:
    found = to_peaks(x, fs_hz, track.beats, track.evidence)
    return found[~gap[found]]


def _on_curve(x: Signal, fs_hz: float, gap: Mask, curve: Curve, heart: Maternal | Fetal) -> Indices:
    found = track_peaks(x, fs_hz, curve[0], curve[1] / 60, tightness=heart.beats.tightness)
    return found[~gap[found]]
