"""Finding the mother in a lead where the fetus is as large as she is, or larger."""

import numpy as np

from fecg_steps.dsp import cancellation, identity, shape, waveform
from fecg_steps.dsp.kernels import Indices, Signal
from fecg_steps.dsp.refinement import DOMINANT, FAINT, Track, Tracker
from fecg_steps.dsp.scene import SCENE_HZ, Scene
from fecg_steps.dsp.trust import judge

# A track is suspect if this share of its beats is this sharp. Few adults' are.
_SHARP_SHARE = 0.05
_SHARP_HZ = 20.5
# The sharp heart is subtracted by the mean of this many beats, out to this share of an interval.
_TEMPLATE_BEATS = 30
_REACH = 0.5
# A second heart must be followed for this share of its beats, and keep step for less than this.
_FOLLOWED = 0.5
_IN_STEP = 0.25
_FETAL_BPM = (110.0, 180.0)


def sharp_beats(scene: Scene, beats: Indices) -> Indices:
    """The beats of a track that may be a fetus's; none if they are too few to suspect it."""
    pitch_hz = shape.local_pitch_hz(scene.x, beats)
    sharp = pitch_hz > _SHARP_HZ
    if sharp.sum() < max(_SHARP_SHARE * len(beats), 3):
        return beats[:0]
    return beats[pitch_hz >= np.median(pitch_hz[sharp])]


def peel(scene: Scene, sharp: Indices) -> Scene:
    """The scene without the heart that these beats belong to."""
    beats = Tracker(scene, FAINT, _FETAL_BPM).run(sharp, rounds=2).beats
    return Scene(scene.x - _mean_beats(scene.x, beats), scene.gap, beats)


def is_mother(scene: Scene, peeled: Scene, track: Track) -> bool:
    """Whether a track through the peeled scene follows a second heart, and the adult one."""
    sharp = peeled.cancelled
    if len(track.beats) < 3 or identity.share_in_step(track.beats, sharp) > _IN_STEP:
        return False
    fetus = identity.traits(scene.x - _mean_beats(peeled.x, track.beats), sharp)
    return (
        identity.fetal_odds(fetus, identity.traits(peeled.x, track.beats)) > 0
        and judge(peeled, track.beats, DOMINANT).share > _FOLLOWED
    )


def _mean_beats(x: Signal, beats: Indices) -> Signal:
    mean = cancellation.template(x, beats, _TEMPLATE_BEATS, leave_out=True)
    return waveform.rebuild(
        len(x), SCENE_HZ, beats, _REACH, cancellation.fitted(x, SCENE_HZ, beats, mean)
    )
