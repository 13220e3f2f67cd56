"""Units of voltage, as files spell them."""

from fecg_steps._errors import FecgError

_VOLTS = {
    spelling: volts
    for prefixes, volts in (
        (("",), 1.0),
        (("m", "milli"), 1e-3),
        (("u", "μ", "mu", "micro"), 1e-6),
        (("n", "nano"), 1e-9),
    )
    for prefix in prefixes
    for spelling in (f"{prefix}v", f"{prefix}volt", f"{prefix}volts")
}


def is_voltage(unit: str) -> bool:
    return unit.casefold() in _VOLTS


def conversion(name: str, unit: str, target: str) -> float:
    """The factor that takes values from one unit to another."""
    if unit == target:
        return 1.0
    if not (is_voltage(unit) and is_voltage(target)):
        raise FecgError(
            f"{name} would mix the units {unit or 'none'} and {target or 'none'} in one lead. "
            "Use channels of one unit."
        )
    return _VOLTS[unit.casefold()] / _VOLTS[target.casefold()]
