"""Both hearts of a lead, weighed together. The danger is the mother passing for the fetus."""

from typing import NamedTuple

import numpy as np

from fecg_steps.dsp import identity, shape
from fecg_steps.dsp.kernels import Indices
from fecg_steps.dsp.refinement import DOMINANT, FAINT
from fecg_steps.dsp.scene import Scene
from fecg_steps.dsp.trust import Trust, judge

# No fetal beat is trusted if this share of them keeps step with the mother's, or if the log-odds
# that the hearts are named the right way round are below this.
_IN_STEP = 0.4
_LEAST_ODDS = 2.0


class Verdict(NamedTuple):
    """`veto` is the reason, if there is one, to trust no fetal beat however clear it looks."""

    maternal: Trust
    fetal: Trust
    veto: str


def weigh(maternal: Scene, fetal: Scene, fetus: Indices, *, odds: float) -> Verdict:
    """Each scene is without the other heart. The mother's beats are `fetal.cancelled`."""
    mother = fetal.cancelled
    of_mother, of_fetus = judge(maternal, mother, DOMINANT), judge(fetal, fetus, FAINT)
    looks, pitch_hz = identity.traits(maternal.x, mother), shape.pitch_hz(fetal.x, fetus)

    veto = ""
    if identity.share_in_step(fetus, mother) > _IN_STEP:
        veto = "follows the mother's beats"
    elif of_fetus.is_heart and not of_mother.is_heart:
        veto = "only one heart is seen, and it may be the mother's"
    elif of_fetus.is_heart and pitch_hz < shape.BLUNT_HZ:
        veto = "the beats are too wide for a fetus's QRS complexes"
    elif of_fetus.is_heart and odds < _LEAST_ODDS:
        veto = "cannot tell which heart is the fetus's"

    followed = of_fetus.followed * ~identity.in_lockstep(fetus, mother)
    if len(mother):
        # Where the complexes turn adult while the mother is lost, they may be hers.
        adult = shape.local_pitch_hz(fetal.x, fetus) < np.sqrt(pitch_hz * looks.pitch_hz)
        followed *= np.where(adult, np.interp(fetus, mother, of_mother.followed), 1)
    of_fetus = of_fetus._replace(followed=followed)

    # With no fetus to compare her with, the mother must look like an adult by herself.
    named = (of_fetus.is_heart and not veto) or (
        odds >= _LEAST_ODDS and identity.fetal_odds(looks) < 0
    )
    return Verdict(of_mother._replace(followed=of_mother.followed * named), of_fetus, veto)
