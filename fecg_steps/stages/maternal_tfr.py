"""Step 1: the de-shape STFT of the abdominal signal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fecg_steps.stages import _transform
from fecg_steps.stages.variables import Arrays, Part

if TYPE_CHECKING:
    from fecg_steps.stages.settings import Settings

VARIABLES = _transform.variables("maternal_tfr")


def compute(settings: Settings, *, preprocessed: Arrays) -> Part:
    return _transform.transform(
        "maternal_tfr",
        preprocessed["preprocessed"],
        preprocessed["fs_hz"],
        preprocessed["gap"],
        settings.maternal.tfr,
    )
