import pytest

from fecg_steps.evaluation.matching import score_beats
from fecg_steps.simulation.recording import simulate


@pytest.fixture(scope="session")
def recording():
    """Four leads for 40 s at 250 Hz, with a fetus that each of them shows."""
    return simulate(case=0, snr_db=18, duration_s=40, fetal_bpm=140, maternal_bpm=76)


@pytest.fixture(scope="session")
def f1():
    def score(lead, true_s, excluded_s=()):
        return score_beats(lead["fetal_beats"].values, true_s, lead.duration_s, excluded_s).f1

    return score
