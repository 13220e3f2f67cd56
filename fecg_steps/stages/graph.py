"""Each stage, declared once: its name, its inputs and the configuration that it reads.

Cache keys, the rules' inputs and ``extract`` all follow from this table.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fecg_steps.stages.settings import Settings, dotted

RECORD = "record"

_Condition = Callable[[Settings], bool]


@dataclass(frozen=True)
class Stage:
    """One rule of the workflow. Its code is the module of the same name in this package."""

    name: str
    upstream: tuple[str | tuple[str, _Condition], ...]
    reads: tuple[str, ...] = ()
    per_lead: bool = True
    active: _Condition = lambda settings: True

    @property
    def module(self) -> str:
        return f"fecg_steps.stages.{self.name}"

    def inputs(self, settings: Settings) -> tuple[str, ...]:
        """The stages whose results this one takes under these settings."""
        return tuple(
            entry if isinstance(entry, str) else entry[0]
            for entry in self.upstream
            if isinstance(entry, str) or entry[1](settings)
        )

    def parameters(self, settings: Settings) -> dict[str, Any]:
        """Every key that the stage reads, dotted, with its value."""
        values = dotted(settings.model_dump(mode="json", include=set(Settings.model_fields)))
        return {
            key: value
            for key, value in values.items()
            if any(key == read or key.startswith(read + ".") for read in self.reads)
        }


def _fusing(settings: Settings) -> bool:
    return settings.fusion.enabled


def _joint(settings: Settings) -> bool:
    return settings.fetal.ihr.joint


_DECLARED = (
    Stage("preprocessed", (RECORD,), ("preprocess",)),
    Stage("maternal_tfr", ("preprocessed",), ("maternal.tfr",)),
    Stage("maternal_ihr", ("maternal_tfr",), ("maternal.ihr",)),
    Stage(
        "maternal_beats",
        ("preprocessed", "maternal_ihr"),
        ("maternal.beats", "maternal.tfr", "maternal.ihr"),
    ),
    Stage("maecg", ("preprocessed", "maternal_beats"), ("maternal.waveform",)),
    Stage("rough_fecg", ("preprocessed", "maecg")),
    Stage("fetal_tfr", ("preprocessed", "rough_fecg", "maternal_beats"), ("fetal.tfr",)),
    Stage("fetal_ihr", ("fetal_tfr", "maternal_ihr", ("maternal_tfr", _joint)), ("fetal.ihr",)),
    Stage(
        "fetal_beats",
        ("preprocessed", "rough_fecg", "maternal_beats", "fetal_ihr"),
        ("fetal.beats", "fetal.tfr.filter_hz"),
    ),
    Stage(
        "fused_maternal",
        ("preprocessed", "maternal_beats"),
        ("maternal.tfr.filter_hz", "maternal.beats.usual_bpm", "maternal.waveform"),
        per_lead=False,
        active=_fusing,
    ),
    Stage(
        "fusion",
        ("preprocessed", "fetal_beats", "fused_maternal"),
        ("maternal.tfr.filter_hz", "fetal.tfr", "fetal.ihr", "fetal.beats"),
        per_lead=False,
        active=_fusing,
    ),
    Stage(
        "fecg",
        (
            "preprocessed",
            "maternal_beats",
            "maecg",
            "rough_fecg",
            "fetal_beats",
            ("fusion", _fusing),
        ),
        ("fetal.waveform", "exchange"),
    ),
    Stage("quality", ("preprocessed", "fecg", ("fusion", _fusing)), ("quality",)),
)

STAGES: dict[str, Stage] = {stage.name: stage for stage in _DECLARED}


def active_stages(settings: Settings) -> list[Stage]:
    """The stages that run under these settings, each after its inputs."""
    return [stage for stage in _DECLARED if stage.active(settings)]
