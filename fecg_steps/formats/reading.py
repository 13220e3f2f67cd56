"""Reading a source: its recording, and the reference beats beside it."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path

from fecg_steps._errors import FecgError
from fecg_steps.formats.beats import parse_beats
from fecg_steps.formats.contents import Contents, Floats, explained
from fecg_steps.formats.fecgsyn import open_fecgsyn, part_headers
from fecg_steps.formats.leads import choose_leads
from fecg_steps.formats.maternal_check import marks_mother
from fecg_steps.formats.options import ReadOptions
from fecg_steps.formats.recording import Recording, assemble, used_channels
from fecg_steps.formats.sources import Source
from fecg_steps.formats.wfdb_record import open_wfdb

__all__ = ["Recording", "Reference", "read_beats", "read_recording", "read_reference"]


@dataclass(frozen=True)
class Reference:
    """The true fetal beats, in seconds from the record's first sample.

    `waveform()` gives the true fECG on the recording's leads, where the layout holds one.
    """

    fetal_s: Floats
    sha256: str
    waveform: Callable[[], Recording | None] = field(default=lambda: None, repr=False)


def read_recording(source: Source, options: ReadOptions) -> Recording:
    """The leads to analyse. Any fault of the file is a FecgError."""
    file = source.path.name
    with explained(source.path, f"in {source.format} format"):
        contents = _open(source, options)
        recording = assemble(file, contents, choose_leads(file, contents.channels, options.leads))
    if options.fs_hz and abs(options.fs_hz / recording.fs_hz - 1) > 1e-6:
        note = f"--fs {options.fs_hz:g} is not used, since the file gives its own rate"
        return replace(recording, notes=(*recording.notes, note))
    return recording


def read_reference(source: Source, options: ReadOptions) -> Reference | None:
    """The fetal beats annotated beside the record. None if there are none, or only the mother's."""
    if not source.reference_files:
        return None
    path, file = source.reference_files[0], source.path.name
    with explained(path, "a file of beats"):
        ticks, rate = parse_beats(path)
        sha256 = hashlib.sha256(path.read_bytes()).hexdigest()
    if not len(ticks):
        return None
    says_fetal = source.format == "fecgsyndb" or ".fqrs" in map(str.lower, path.suffixes[-2:])
    if rate is None or not says_fetal:
        with explained(source.path, f"in {source.format} format"):
            contents = _open(source, options)
            used = used_channels(choose_leads(file, contents.channels, ()))
            rate = rate or contents.frame_hz or max(contents.channels[i].fs_hz for i in used)
            if not says_fetal and marks_mother(file, contents, ticks / rate):
                return None
    return Reference(ticks / rate, sha256, lambda: _true_waveform(source, options))


def read_beats(path: Path, fs_hz: float | None = None) -> Floats:
    """Beat times in seconds. `fs_hz` serves sample numbers whose file states no rate."""
    path = Path(path)
    with explained(path, "a file of beats"):
        ticks, rate = parse_beats(path)
    rate = rate or fs_hz
    if rate is None and len(ticks):
        raise FecgError(f"{path.name} counts samples but states no rate. Give it with --fs.")
    return ticks / (rate or 1.0)


def _open(source: Source, options: ReadOptions) -> Contents:
    if source.format == "fecgsyndb":
        return open_fecgsyn(source.path.name, part_headers(source.files), options)
    if not source.path.stat().st_size:
        raise FecgError(f"{source.path.name} is empty. Copy or export it again.")
    if source.format == "wfdb":
        return open_wfdb(source.path, options)
    if source.format == "edf":
        return import_module("fecg_steps.formats.edf").open_edf(source.path, options)
    raise FecgError(f"{source.path.name} is in no format that is read. Export it as EDF or CSV.")


def _true_waveform(source: Source, options: ReadOptions) -> Recording | None:
    header = part_headers(source.files).get("fecg1") if source.format == "fecgsyndb" else None
    if header is None:
        return None
    with explained(header, "in wfdb format"):
        leads = choose_leads(header.name, _open(source, options).channels, options.leads)
        return assemble(header.name, open_wfdb(header, options), leads)
