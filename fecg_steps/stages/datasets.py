"""Between xarray and the stages, which work on one lead's plain arrays.

A stage's module has ``VARIABLES`` and ``compute(settings, **inputs)``. Per-lead stages see one lead
and no other, which is what keeps a lead's result independent of its neighbours. The others get,
for each input, all leads by name, and return the leads that they make.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from fecg_steps.stages.variables import FUSED, INPUT_UNIT, SHARED, Arrays, Part, Variable

if TYPE_CHECKING:
    from fecg_steps.stages.graph import Stage
    from fecg_steps.stages.settings import Settings

_COORDINATE_UNITS = {"time": "s", "frame": "s", "frequency": "Hz"}


def record_dataset(
    signal: ArrayLike, fs_hz: float, leads: Sequence[str], units: Sequence[str]
) -> xr.Dataset:
    """A recording as the first stage takes it: (lead, time), with NaN for missing samples."""
    samples = np.asarray(signal)
    return xr.Dataset(
        {"signal": (("lead", "time"), samples)},
        coords={"lead": _text(leads), "unit": ("lead", _text(units))},
        attrs=record_attributes(samples.shape[1], fs_hz),
    )


def record_attributes(n_samples: int, fs_hz: float) -> dict[str, float]:
    return {"fs_hz": float(fs_hz), "source_fs_hz": float(fs_hz), "duration_s": n_samples / fs_hz}


def compute(stage: Stage, inputs: Mapping[str, xr.Dataset], settings: Settings) -> xr.Dataset:
    """One stage for all leads of a record."""
    if stage.per_lead:
        parts = {lead: compute_lead(stage, inputs, settings, lead) for lead in stage_leads(inputs)}
    else:
        parts = run(stage, lead_views(inputs), settings)
    return join_leads(stage, inputs, parts)


def stage_leads(inputs: Mapping[str, xr.Dataset]) -> list[str]:
    """The leads that a per-lead stage with these inputs computes."""
    return list(_units(inputs))


def compute_lead(
    stage: Stage, inputs: Mapping[str, xr.Dataset], settings: Settings, lead: str
) -> Part:
    """One lead of a per-lead stage. It reads only that lead from lazily opened inputs."""
    return run_lead(stage, lead_views(inputs), settings, lead)


def join_leads(
    stage: Stage, inputs: Mapping[str, xr.Dataset], parts: Mapping[str, Part]
) -> xr.Dataset:
    """The stage's Dataset from its leads' parts, which may come in any order."""
    units = _units(inputs)
    attributes = {name: next(iter(inputs.values())).attrs[name] for name in SHARED}
    ordered = {lead: parts[lead] for lead in (*units, FUSED) if lead in parts}
    return assemble([stage], ordered, units, attributes)


def run(
    stage: Stage, inputs: Mapping[str, Mapping[str, Arrays]], settings: Settings
) -> dict[str, Part]:
    """One stage on plain arrays, given and returned by lead."""
    if stage.per_lead:
        leads = dict.fromkeys(lead for by_lead in inputs.values() for lead in by_lead)
        return {lead: run_lead(stage, inputs, settings, lead) for lead in leads}
    module = import_module(stage.module)
    first = next(arrays for by_lead in inputs.values() for arrays in by_lead.values())
    parts = module.compute(settings, **inputs)
    return {lead: _complete(part, module.VARIABLES, first) for lead, part in parts.items()}


def run_lead(
    stage: Stage, inputs: Mapping[str, Mapping[str, Arrays]], settings: Settings, lead: str
) -> Part:
    """For the fused lead, the fusion stage stands in for each input that lacks that lead."""
    module = import_module(stage.module)
    arguments = {
        name: by_lead[lead] if lead in by_lead else inputs["fusion"][lead]
        for name, by_lead in inputs.items()
        if name != "fusion"
    }
    part = module.compute(settings, **arguments)
    return _complete(part, module.VARIABLES, next(iter(arguments.values())))


def assemble(
    stages: Sequence[Stage],
    parts: Mapping[str, Part],
    units: Mapping[str, str],
    attributes: Mapping[str, float],
) -> xr.Dataset:
    """One Dataset with the variables of these stages. `units` has every input lead."""
    sources = [lead for lead in units if lead != FUSED]
    lead_units = [units.get(lead, units[sources[0]]) for lead in parts]
    coords: dict[str, Any] = {"lead": _text(list(parts)), "unit": ("lead", _text(lead_units))}
    if not parts:
        return xr.Dataset(coords=coords, attrs=dict(attributes))

    variables: dict[str, Variable] = {}
    for stage in stages:
        module = import_module(stage.module)
        variables.update(module.VARIABLES)
        if hasattr(module, "across_leads"):
            parts = module.across_leads(parts, sources)
    first = next(iter(parts.values()))
    input_unit = lead_units[0] if len(set(lead_units)) == 1 else "see the coordinate `unit`"
    data = {
        name: xr.Variable(
            ("lead", *variable.dims),
            _stack([part[name] for part in parts.values()], variable),
            {
                "units": input_unit if variable.units == INPUT_UNIT else variable.units,
                "long_name": variable.long_name,
            },
            fastpath=True,
        )
        for name, variable in variables.items()
        if name in first
    }
    sizes = {dim: size for variable in data.values() for dim, size in variable.sizes.items()}
    for name, unit in _COORDINATE_UNITS.items():
        if name in sizes:
            values = _times(sizes[name], first["fs_hz"]) if name == "time" else first[name]
            coords[name] = (name, values, {"units": unit})
    if "source" in sizes:
        coords["source"] = _text(sources)
    return xr.Dataset(data, coords, {name: float(first[name]) for name in SHARED})


def _times(n_samples: int, fs_hz: float) -> NDArray[np.float64]:
    times = np.arange(n_samples, dtype=np.float64)
    times /= fs_hz
    return times


def _complete(part: Part, variables: Mapping[str, Variable], source: Arrays) -> Part:
    """Give each array its stored type, so that memory and cache hand on the same numbers."""
    for name in part.keys() & variables.keys():
        part[name] = np.asarray(part[name], dtype=variables[name].dtype)
    return {name: source[name] for name in SHARED} | part


def _stack(arrays: list[Any], variable: Variable) -> NDArray[Any]:
    if variable.dims and variable.dims[0].endswith("beat"):
        # At least one column, because an empty dimension does not survive every store.
        width = max(1, *(len(array) for array in arrays))
        padding = False if variable.dtype == "bool" else np.nan
        stacked = np.full((len(arrays), width), padding, dtype=variable.dtype)
        for row, array in zip(stacked, arrays, strict=True):
            row[: len(array)] = array
        return stacked
    if variable.dtype == "str":
        return _text([str(array) for array in arrays])
    return np.asarray(arrays[0])[None] if len(arrays) == 1 else np.stack(arrays)


def _text(values: Sequence[str]) -> NDArray[np.object_]:
    return np.array(list(values), dtype=object)


def _units(inputs: Mapping[str, xr.Dataset]) -> dict[str, str]:
    return {
        str(lead): str(unit)
        for dataset in inputs.values()
        for lead, unit in zip(
            dataset.variables["lead"].values, dataset.variables["unit"].values, strict=True
        )
    }


def lead_views(inputs: Mapping[str, xr.Dataset]) -> dict[str, dict[str, Arrays]]:
    return {
        name: {
            str(lead): _LeadView(dataset, row)
            for row, lead in enumerate(dataset.variables["lead"].values)
        }
        for name, dataset in inputs.items()
    }


class _LeadView(Mapping[str, Any]):
    """One lead of a Dataset. A variable is read when it is asked for, and is not held."""

    def __init__(self, dataset: xr.Dataset, row: int) -> None:
        self._dataset = dataset
        self._row = row

    def __getitem__(self, name: str) -> Any:
        if name in SHARED:
            return self._dataset.attrs[name]
        variable = self._dataset.variables[name]
        if "lead" not in variable.dims:
            return variable.values
        values = variable[self._row].values
        dim = str(variable.dims[-1])
        if dim.endswith("beat"):
            times = values if name == dim + "s" else self[dim + "s"]
            return values[: np.count_nonzero(~np.isnan(times))]
        return values

    def __contains__(self, name: object) -> bool:
        return name in SHARED or name in self._dataset.variables

    def __iter__(self) -> Iterator[str]:
        return iter([*SHARED, *map(str, self._dataset.variables)])

    def __len__(self) -> int:
        return len(SHARED) + len(self._dataset.variables)
