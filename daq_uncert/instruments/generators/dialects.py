"""The generators' command sets. `{n}` is the channel, and `{suffix}` Rigol's `:CH2`."""

from collections.abc import Callable

from daq_uncert.instruments.commands import Dialect, lacking, state

# Whatever can change the output, and that no setup asks for. Each is cleared, and read back at every check.
STATES = ("burst", "sweep", "modulation", "added_signal", "added_channel", "gating", "polarity", "autorange")
# The same, for those that can be set only once the waveform is.
SHAPE_STATES = ("duty_cycle", "symmetry", "harmonics")
CASES = ("sine", "square", "ramp", "dc", "ch1", "ch2")

_WORDS = {"sine": "SIN", "square": "SQU", "ramp": "RAMP"}
_MODULATIONS = [f"{kind}:STAT OFF" for kind in ("AM", "FM", "PM", "FSK")]
# A ramp's RMS value does not depend on its symmetry, so each maker's own default is kept.
_TRIANGLE = state("symmetry", "FUNC:RAMP:SYMM 50", only=["ramp"])

_SCPI = {
    **lacking(*STATES, *SHAPE_STATES),
    **state("burst", "BURS:STAT OFF"),
    **state("sweep", "SWE:STAT OFF"),
    **state("modulation", *_MODULATIONS, "PWM:STAT OFF"),
    **state("polarity", "OUTP:POL NORM"),
    **state("duty_cycle", "FUNC:SQU:DCYC 50", only=["square"]),
    **state("symmetry", "FUNC:RAMP:SYMM 100", only=["ramp"]),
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

    return _rewritten(commands, address)


def _with_suffix(command: str) -> str:
    header, space, argument = command.partition(" ")
    question_mark = "?" if header.endswith("?") else ""
    return header.rstrip("?") + "{suffix}" + question_mark + space + argument


def _rewritten(commands: dict[str, str], rewrite: Callable[[str], str]) -> dict[str, str]:
    return {key: template and "; ".join(map(rewrite, template.split("; "))) for key, template in commands.items()}


_SUM_AND_GATE = state("added_signal", "SUM:STAT OFF") | state("gating", "OUTP:MODE NORM")
_KEYSIGHT = {
    **_SCPI,
    **_SUM_AND_GATE,
    **state("added_channel", "COMB:FEED NONE"),
    **state("autorange", "VOLT:RANG:AUTO ON"),
    **state("sweep", "SWE:STAT OFF", "FREQ:MODE CW"),
    **state("modulation", *_MODULATIONS, "PWM:STAT OFF", "BPSK:STAT OFF"),
}
_DG1022 = {
    **_rewritten(_SCPI | _TRIANGLE | state("modulation", *_MODULATIONS), _with_suffix),
    **lacking("ch2.burst", "ch2.sweep", "ch2.modulation"),
    "clear": "",
    "error?": "",
    "dc": "APPL:DC{suffix} DEF,DEF,{value}",
}
_DG1000Z = {
    **_SCPI,
    **_SUM_AND_GATE,
    **_TRIANGLE,
    **state("modulation", "MOD:STAT OFF"),
    **state("harmonics", "HARM:STAT OFF", only=["sine"]),
    "dc": "APPL:DC 1,1,{value}",
    "dc?": "APPL?",  # in DC its VOLT:OFFS? reads 0
}
_TEKTRONIX = {
    **_SCPI,
    **_TRIANGLE,
    **lacking("square.duty_cycle"),
    **state("sweep", "FREQ:MODE CW"),
    **state("added_signal", 'COMB:FEED ""'),
    "off": "OUTP:STAT OFF",
    "on": "OUTP:STAT ON",
    "output?": "OUTP:STAT?",
    "load": "OUTP:IMP {value}",
    "high_z": "OUTP:IMP INF",
    "load?": "OUTP:IMP?",
    "waveform": "FUNC:SHAP {value}",
    "waveform?": "FUNC:SHAP?",
    "frequency": "FREQ:FIX {value}",
    "frequency?": "FREQ:FIX?",
    # No reply of one is on record. In Vpp, the read-back is right whether or not it follows the unit.
    "amplitude": "VOLT:AMPL {vpp}VPP",
    "amplitude?": "VOLT:AMPL?",
    "dc": "FUNC:SHAP DC; VOLT:OFFS {value}",
    "error?": "SYST:ERR:NEXT?",
}
# Not SCPI: one query answers with many settings, as keys and values.
_SIGLENT = {
    **lacking(*STATES, *SHAPE_STATES, "unit"),
    **state("burst", "C{n}:BTWV STATE,OFF"),
    **state("sweep", "C{n}:SWWV STATE,OFF"),
    **state("modulation", "C{n}:MDWV STATE,OFF"),
    **state("added_signal", "C{n}:CMBN OFF"),
    **state("polarity", "C{n}:OUTP PLRT,NOR"),
    **state("duty_cycle", "C{n}:BSWV DUTY,50", only=["square"]),
    **state("symmetry", "C{n}:BSWV SYM,50", only=["ramp"]),
    **state("harmonics", "C{n}:HARM HARMSTATE,OFF", only=["sine"]),
    **dict.fromkeys(("waveform?", "frequency?", "amplitude?", "offset?", "dc?"), "C{n}:BSWV?"),
    **dict.fromkeys(("output?", "load?"), "C{n}:OUTP?"),
    "clear": "",
    "error?": "",
    "off": "C{n}:OUTP OFF",
    "on": "C{n}:OUTP ON",
    "load": "C{n}:OUTP LOAD,{value}",
    "high_z": "C{n}:OUTP LOAD,HZ",
    "waveform": "C{n}:BSWV WVTP,{value}",
    "frequency": "C{n}:BSWV FRQ,{value}",
    "amplitude": "C{n}:BSWV AMP,{vpp}",
    "offset": "C{n}:BSWV OFST,{value}",
    "dc": "C{n}:BSWV WVTP,DC; C{n}:BSWV OFST,{value}",
}

DIALECTS = {
    "scpi": Dialect(_SCPI, _WORDS),
    "scpi-channels": Dialect(_by_channel(_KEYSIGHT), _WORDS, optional=("added_channel",)),
    "dg1022": Dialect(_DG1022, _WORDS, reads_as={"dc": "arbitrary"}),
    "dg1000z": Dialect(_by_channel(_DG1000Z), _WORDS),
    "tektronix": Dialect(_by_channel(_TEKTRONIX), _WORDS),
    "siglent": Dialect(_SIGLENT, {"sine": "SINE", "square": "SQUARE", "ramp": "RAMP"}),
}
