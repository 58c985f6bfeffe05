"""An instrument and its settings, in words."""

from daq_uncert.instruments.functions import function_named
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.metrology.quantities import prefixes


def range_text(range_: float, function: str | None) -> str:
    """
    >>> range_text(0.1, "dcv"), range_text(1000, "dcv"), range_text(1e6, "res")
    ('100 mV', '1000 V', '1 MΩ')
    """
    unit = function_named(function).unit
    if 1 <= range_ <= 1000 and unit != "Ω":
        return f"{range_:g} {unit}"
    return prefixes.nominal(range_, unit, 4)


def value_text(value: float | str, unit: str) -> str:
    """A value that is set, with every digit that it was given.

    >>> value_text(15000.0, "Hz"), value_text(0.0, "V"), value_text(1234.5678, "°C"), value_text("dc", "")
    ('15 kHz', '0 V', '1234.5678 °C', 'dc')
    """
    if isinstance(value, str):
        return value
    exact = prefixes.split(unit) and value and float(f"{value:.6g}") == value
    return prefixes.nominal(value, unit, 6) if exact else f"{value:.12g} {unit}".strip()


def settings_text(channel: InputMetadata, present_range: float = 0.0) -> str:
    settings = channel.settings
    words = [settings.function or ""]
    if channel.setting is not None:
        setting = f"{channel.setting:.8g} {function_named(settings.function).unit}"
        if settings.load is None:  # only a generator has one
            return f"{words[0]} set to {setting}"
        load = "high impedance" if settings.load == "high-z" else f"{settings.load:g} Ω"
        hertz = f" at {settings.frequency:g} Hz" if settings.frequency else ""
        return f"{settings.waveform}{hertz} into {load}, {words[0]} set to {setting}"
    if settings.range:
        words.append(f"{range_text(settings.range, settings.function)} range")
    elif not function_named(settings.function).counting:
        words.append(f"autorange ({range_text(present_range, settings.function)})" if present_range else "autorange")
    optional = {
        f"{settings.nplc or 0:g} NPLC": settings.nplc,
        f"{settings.rate} rate": settings.rate,
        f"{settings.ac_filter} filter": settings.ac_filter,
        f"{settings.gate or 0:g} s gate": settings.gate,
        "autozero off": settings.autozero is False,
        "high impedance": settings.high_impedance,
        f"{channel.terminals} terminals": channel.terminals,
    }
    return ", ".join([*words, *(text for text, present in optional.items() if present)])


def is_simulated(channel: InputMetadata) -> bool:
    return is_simulator(channel.resource, channel.identity)


def is_simulator(resource: str, identity: str) -> bool:
    return resource.lower().startswith("sim:") or "SIMULATED" in identity
