import numpy as np

from fecg_steps import extract
from fecg_steps.evaluation.exclusions import excluded_spans
from fecg_steps.evaluation.heart_rate import measure_table
from fecg_steps.evaluation.intervals import intervals_outside
from fecg_steps.evaluation.measures import measure
from fecg_steps.formats.options import ReadOptions
from fecg_steps.formats.reading import read_recording, read_reference
from fecg_steps.formats.sources import discover


def test_short_term_variation_on_adfecgdb_is_within_half_a_millisecond(shared_data):
    errors_ms = []
    for source in discover([shared_data / "adfecgdb"]):
        recording = read_recording(source, ReadOptions())
        reference = read_reference(source, ReadOptions())
        result = extract(recording.signal, recording.fs_hz)
        ours_ms = measure_table(result)["stv_ms"][result["chosen"].values].item()
        true = intervals_outside(reference.fetal_s, excluded_spans(reference))
        errors_ms.append(abs(ours_ms - measure(true, recording.duration_s).stv_ms))
    assert len(errors_ms) == 5
    assert np.mean(errors_ms) <= 0.5
