"""The analysis's configuration keys. The defaults are the ``robust`` preset."""

from functools import cache
from typing import Annotated, Any, Literal, Self

import yaml
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from fecg_steps._errors import FecgError
from fecg_steps._resources import ROOT
from fecg_steps.stages.layers import dotted, merge, validate

__all__ = ["PRESETS", "Settings", "dotted", "merge", "preset_values", "validate"]

PRESETS = ("robust", "paper")


def _band(lowest: float, highest: float) -> AfterValidator:
    def check(band: tuple[float, float]) -> tuple[float, float]:
        if not lowest <= band[0] < band[1] <= highest:
            raise ValueError(f"it must be [low, high] with {lowest} <= low < high <= {highest}")
        return band

    return AfterValidator(check)


def _neighbours(value: Any) -> Any:
    if isinstance(value, str) and value.isdecimal():
        value = int(value)
    if value != "auto" and (isinstance(value, bool) or value not in range(1, 501)):
        raise ValueError("it must be auto or a whole number from 1 to 500")
    return value


def _covers(outer: tuple[float, float], inner: tuple[float, float]) -> bool:
    return outer[0] <= inner[0] and inner[1] <= outer[1]


def _off(value: Any) -> Any:
    """YAML reads a bare ``off`` as false."""
    return "off" if value is False else value


BandHz = Annotated[tuple[float, float], _band(0.5, 240)]
FilterHz = Annotated[tuple[float, float], _band(0.5, 120)]
BandBpm = Annotated[tuple[float, float], _band(20, 360)]
UsualBpm = Annotated[tuple[float, float], _band(40, 240)]
Neighbours = Annotated[int | Literal["auto"], BeforeValidator(_neighbours)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _no_switch_for_a_number(cls, value: Any, info: ValidationInfo) -> Any:
        field = cls.model_fields[info.field_name or ""]
        if isinstance(value, bool) and field.annotation in (int, float):
            raise ValueError("it must be a number")
        return value


class Preprocess(Section):
    rate_hz: int = Field(
        1000, ge=500, le=4000, multiple_of=500, description="Sampling rate of the analysis."
    )
    baseline: Literal["median", "bandpass"] = Field(
        "bandpass", description="Remove the baseline by the paper's running median, or by band_hz."
    )
    median_window_s: float = Field(0.1, ge=0.02, le=2, description="Length of the running median.")
    band_hz: BandHz = Field((5, 120), description="Band kept for detection by `bandpass`.")
    wide_highpass_hz: float = Field(
        1.0, ge=0.05, le=10, description="With `bandpass`, the stored waveforms reach down to this."
    )
    mains: Annotated[Literal["auto", "off", 50, 60], BeforeValidator(_off)] = Field(
        "auto", description="Zero-phase notch at 50 or 60 Hz; auto applies it where hum is found."
    )
    gap_s: float = Field(
        0.5, ge=0.1, le=10, description="A flat or missing stretch this long holds no beat."
    )


class Tfr(Section):
    signal: Literal["raw", "magnitude", "energy"] = Field(
        "energy",
        description="What is transformed: the signal (the paper, read literally), its magnitude, "
        "or the clipped energy of filter_hz.",
    )
    filter_hz: FilterHz = Field((4, 25), description="Band whose energy is taken.")
    window_s: float = Field(8.0, ge=2, le=30, description="Length of the Hamming window h.")
    hop_s: float = Field(0.5, ge=0.05, le=2, description="Time between frames.")
    band_bpm: BandBpm = Field((36, 252), description="Rates that the transform covers.")
    resolution_hz: float = Field(0.02, ge=0.005, le=0.1, description="Width of a frequency bin.")
    quefrency_step_s: float = Field(
        0.02, ge=0.002, le=0.04, description="Quefrency resolution: the transform's sample period."
    )
    gamma: float = Field(0.3, gt=0, le=2, description="γ, the power of the spectrum's magnitude.")
    upsampling: int = Field(50, ge=1, le=100, description="α, the cepstrum's upsampling.")
    floor: float = Field(
        1e-6, ge=0, le=1, description="υ, as a share of the RMS: smaller magnitudes count as zero."
    )
    keep_stft: bool = Field(False, description="Store the plain STFT's magnitude as `stft` too.")


class FetalTfr(Tfr):
    filter_hz: FilterHz = Field((15, 60), description="Band whose energy is taken.")
    window_s: float = Field(12.0, ge=2, le=30, description="Length of the Hamming window h.")


class Ihr(Section):
    band_bpm: BandBpm = Field((36, 170), description="Rates among which the curve is sought.")
    smoothness: float = Field(
        0.1, ge=0.001, le=1000, description="Cost of the curve's slope, per (bpm/s)² and second."
    )

    @field_validator("band_bpm")
    @classmethod
    def _wide_enough(cls, band: tuple[float, float]) -> tuple[float, float]:
        if band[1] - band[0] < 12:
            raise ValueError("it must span 12 bpm or more")
        return band


class FetalIhr(Ihr):
    band_bpm: BandBpm = Field((90, 252), description="Rates among which the curve is sought.")
    joint: bool = Field(
        False, description="Optional step 1: take this curve from the first transform too."
    )
    joint_weight: float = Field(
        1e-4, ge=0, le=1, description="θ_m, the weight of the mother's band in optional step 1."
    )
    suppress_maternal: bool = Field(
        True, description="Optional step 2: weigh down the mother's band."
    )
    maternal_weight: float = Field(
        0.1, ge=0, le=1, description="θ_f, the weight of the mother's band in optional step 2."
    )
    maternal_width_hz: float = Field(
        0.1, ge=0, le=1, description="Half the width of the mother's band (N_Δ bins)."
    )


_TIGHTNESS = "λ, the cost of an interval that departs from the curve."
_REFINEMENTS = "Rounds of tracking again on a matched filter, at any rate; 0 is the paper."
_USUAL = "Rates that those rounds favour when the beats are faint. Others are still followed."


class Beats(Section):
    tightness: float = Field(10.0, ge=0, le=10_000, description=_TIGHTNESS)
    refinements: int = Field(2, ge=0, le=10, description=_REFINEMENTS)
    usual_bpm: UsualBpm = Field((50, 120), description=_USUAL)


class MaternalBeats(Beats):
    second_look: bool = Field(
        True, description="If the beats look fetal, subtract them and seek the mother in the rest."
    )


class FetalBeats(Beats):
    tightness: float = Field(50.0, ge=0, le=10_000, description=_TIGHTNESS)
    refinements: int = Field(3, ge=0, le=10, description=_REFINEMENTS)
    usual_bpm: UsualBpm = Field((110, 180), description=_USUAL)
    search: bool = Field(
        True, description="If the beats are faint, also start from stock shapes and from the peaks."
    )


class Waveform(Section):
    neighbours: Neighbours = Field(
        40, description="K, the beats in each median. auto is 10 up to 90 s of signal, else 40."
    )
    reach: float = Field(
        0.55, ge=0.2, le=1, description="L and R, each as a share of the local RR interval."
    )


class MaternalWaveform(Waveform):
    neighbours: Neighbours = Field(
        30, description="K, the beats in each median. auto is 10 up to 90 s of signal, else 40."
    )
    method: Literal["nonlocal_median", "template", "template_pca"] = Field(
        "nonlocal_median",
        description="The paper's estimate, or a baseline: template subtraction or its PCA variant.",
    )
    leave_out: bool = Field(True, description="Keep a beat out of its own neighbours.")
    fit: bool = Field(True, description="Fit a gain and a small shift to each QRS complex.")


class Heart(Section):
    tfr: Tfr
    ihr: Ihr

    @model_validator(mode="after")
    def _curve_within_transform(self) -> Self:
        if not _covers(self.tfr.band_bpm, self.ihr.band_bpm):
            raise ValueError(f"ihr.band_bpm must lie within tfr.band_bpm, {self.tfr.band_bpm}")
        return self


class Maternal(Heart):
    tfr: Tfr = Tfr()
    ihr: Ihr = Ihr()
    beats: MaternalBeats = MaternalBeats()
    waveform: MaternalWaveform = MaternalWaveform()


class Fetal(Heart):
    tfr: FetalTfr = FetalTfr()
    ihr: FetalIhr = FetalIhr()
    beats: FetalBeats = FetalBeats()
    waveform: Waveform = Waveform()


class Exchange(Section):
    rule: Annotated[Literal["off", "rate", "shape"], BeforeValidator(_off)] = Field(
        "shape",
        description="Optional step 3: the fetus is the faster heart (rate), or the one with the "
        "narrower QRS complex (shape).",
    )


class Fusion(Section):
    enabled: bool = Field(True, description="Add the lead `fused` to records with several leads.")


class Quality(Section):
    threshold: float = Field(
        0.5, ge=0, le=1, description="Least quality of an `ok` lead and of a reliable beat."
    )


class Settings(Section):
    preprocess: Preprocess = Preprocess()
    maternal: Maternal = Maternal()
    fetal: Fetal = Fetal()
    exchange: Exchange = Exchange()
    fusion: Fusion = Fusion()
    quality: Quality = Quality()

    @model_validator(mode="after")
    def _first_transform_covers_the_fetus(self) -> Self:
        if self.fetal.ihr.joint and not _covers(
            self.maternal.tfr.band_bpm, self.fetal.ihr.band_bpm
        ):
            raise ValueError("fetal.ihr.joint needs maternal.tfr.band_bpm to cover the fetal band")
        return self


def preset_values(name: str) -> dict[str, Any]:
    """The keys that a preset sets on top of the defaults."""
    if name not in PRESETS:
        raise FecgError(f"There is no preset {name!r}. Choose {' or '.join(PRESETS)}.")
    return merge(_read_preset(name))  # A copy.


@cache
def _read_preset(name: str) -> dict[str, Any]:
    text = (ROOT / "config" / "presets" / f"{name}.yaml").read_text(encoding="utf-8")
    return yaml.safe_load(text) or {}
