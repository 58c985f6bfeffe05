"""The generators' command sets. `{n}` is the channel, and `{suffix}` Rigol's `:CH2`."""

_SCPI = {
    "clear": "*CLS",
    "off": "OUTP OFF",
    "on": "OUTP ON",
    "output?": "OUTP?",
    "load": "OUTP:LOAD {value}",
    "high_z": "OUTP:LOAD INF",
    "load?": "OUTP:LOAD?",
    "unit": "VOLT:UNIT {unit}",
    "unit?": "VOLT:UNIT?",
    "waveform": "FUNC {value}",
    "waveform?": "FUNC?",
    "frequency": "FREQ {value}",
    "frequency?": "FREQ?",
    "amplitude": "VOLT {value}",
    "amplitude?": "VOLT?",
    "offset": "VOLT:OFFS {value}",
    "offset?": "VOLT:OFFS?",
    "dc": "FUNC DC; VOLT:OFFS {value}",
    "dc?": "VOLT:OFFS?",
    "error?": "SYST:ERR?",
}


def _by_channel(commands: dict[str, str]) -> dict[str, str]:
    def address(command: str) -> str:
        if command.startswith("OUTP"):
            return command.replace("OUTP", "OUTP{n}", 1)
        return command if command.startswith(("*", "SYST")) else f"SOUR{{n}}:{command}"

    return {key: "; ".join(map(address, template.split("; "))) for key, template in commands.items()}


def _with_suffix(template: str) -> str:
    header, space, argument = template.partition(" ")
    return header.rstrip("?") + "{suffix}" + "?" * header.endswith("?") + space + argument


_CHANNELS = _by_channel(_SCPI)
DIALECTS = {
    "scpi": _SCPI,
    "scpi-channels": _CHANNELS,
    "dg1022": {key: _with_suffix(template) for key, template in _SCPI.items()}
    | {"clear": "", "error?": "", "dc": "APPL:DC{suffix} DEF,DEF,{value}"},
    # In DC its VOLT:OFFS? reads 0, and only APPL? has the level.
    "dg1000z": _CHANNELS | {"dc": "SOUR{n}:APPL:DC 1,1,{value}", "dc?": "SOUR{n}:APPL?"},
    "tektronix": _CHANNELS
    | {
        "off": "OUTP{n}:STAT OFF",
        "on": "OUTP{n}:STAT ON",
        "output?": "OUTP{n}:STAT?",
        "load": "OUTP{n}:IMP {value}",
        "high_z": "OUTP{n}:IMP INF",
        "load?": "OUTP{n}:IMP?",
        "waveform": "SOUR{n}:FUNC:SHAP {value}",
        "waveform?": "SOUR{n}:FUNC:SHAP?",
        "frequency": "SOUR{n}:FREQ:FIX {value}",
        "frequency?": "SOUR{n}:FREQ:FIX?",
        "amplitude": "SOUR{n}:VOLT:AMPL {value}{unit}",
        "amplitude?": "SOUR{n}:VOLT:AMPL?",
        "dc": "SOUR{n}:FUNC:SHAP DC; SOUR{n}:VOLT:OFFS {value}",
        "error?": "SYST:ERR:NEXT?",
    },
    # Not SCPI: two queries answer with every setting, as key and value pairs.
    "siglent": dict.fromkeys(("waveform?", "frequency?", "amplitude?", "offset?", "dc?"), "C{n}:BSWV?")
    | dict.fromkeys(("output?", "load?"), "C{n}:OUTP?")
    | dict.fromkeys(("clear", "unit", "unit?", "error?"), "")
    | {
        "off": "C{n}:OUTP OFF",
        "on": "C{n}:OUTP ON",
        "load": "C{n}:OUTP LOAD,{value}",
        "high_z": "C{n}:OUTP LOAD,HZ",
        "waveform": "C{n}:BSWV WVTP,{value}",
        "frequency": "C{n}:BSWV FRQ,{value}",
        "amplitude": "C{n}:BSWV AMP,{vpp}",
        "offset": "C{n}:BSWV OFST,{value}",
        "dc": "C{n}:BSWV WVTP,DC; C{n}:BSWV OFST,{value}",
    },
}
