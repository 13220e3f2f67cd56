"""Files of beat times: WFDB annotations and text."""

from pathlib import Path

import numpy as np

from fecg_steps._errors import FecgError
from fecg_steps.formats.annotations import decode_annotation
from fecg_steps.formats.contents import Floats
from fecg_steps.formats.decoding import decode, is_text


def parse_beats(path: Path) -> tuple[Floats, float | None]:
    """The beats in ascending order, and their ticks per second if the file tells."""
    data = path.read_bytes()
    text = decode(data)
    if data.endswith(b"\0\0") or not is_text(text):
        samples, fs_hz = decode_annotation(path.name, data)
        return np.unique(np.array(samples, dtype=np.float64)), fs_hz
    try:
        values = np.unique([float(word) for word in text.split()])
    except ValueError:
        raise FecgError(f"{path.name} is no list of beats. Give one beat a line.") from None
    return values, None if (values == np.rint(values)).all() else 1.0
