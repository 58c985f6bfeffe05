"""The multimeters' command sets. `{f}` is the function's path, and a key that ends in `?` reads back."""

from dataclasses import dataclass
from typing import Literal

from daq_uncert.instruments.commands import Dialect, lacking, state
from daq_uncert.instruments.functions import FUNCTIONS, INTEGRATING, functions_where

# Whatever can change a reading, and that no input asks for. Each is cleared, and read back at every check.
STATES = (
    *("null", "math", "averaging", "filter", "hold", "units", "aperture", "ohms_mode"),
    *("trigger_source", "trigger_delay", "second_display"),
)
# The same, for those that depend on the range or the rate.
LATE_STATES = ("trigger_interval",)

_PATHS = {name: function.path for name, function in FUNCTIONS.items()}
_WORDS = _PATHS | {"slow": "S", "medium": "M", "fast": "F"}
_VOLTS = functions_where(lambda function: function.unit == "V")
_AMPERES = functions_where(lambda function: function.unit == "A")
_OHMS = functions_where(lambda function: function.wires)
_RANGED = (*_VOLTS, *_AMPERES, *_OHMS)
CASES = tuple(_WORDS)


@dataclass(frozen=True)
class MeterDialect(Dialect):
    """The commands of one family of multimeters, and the form of their replies."""

    notation: Literal["scientific", "display", "any"] = "scientific"  # of its readings
    first_index: int = 0  # of the lowest range
    prompts: bool = False
    range_resets: bool = False  # its range command also resets other settings, so it must come before them
    second_value: bool = False  # a second display's value may follow each reading


def _impedance(header: str, low: str, high: str) -> dict[str, str]:
    return state("low_impedance", f"{header} {low}") | state("high_impedance", f"{header} {high}")


_TRIGGER = state("trigger_source", "TRIG:SOUR IMM") | state("trigger_delay", "TRIG:DEL:AUTO ON")
_NULL = state("null", "{f}:NULL:STAT OFF")
_SCALING = state("math", "CALC:SCAL:STAT OFF")
_OWN_BANDWIDTH = {"bandwidth": "{f}:BAND {value}", "bandwidth?": "{f}:BAND?"}

# CONF resets the range, integration time, autozero and trigger, so it goes first. MEAS? would do so each time.
_PLAIN = lacking(*STATES, *LATE_STATES, "low_impedance", "high_impedance", "rate", "autozero", "bandwidth", "gate") | {
    "clear": "*CLS",
    "prepare": "",
    "language?": "",
    "function": "CONF:{f}",
    "function?": "FUNC?",
    "trigger": "",
    "jack": "",  # for a meter whose top current range has a terminal of its own
    "jack?": "",
    "terminals?": "",
    "range": "{f}:RANG {value}",
    "range?": "{f}:RANG?",
    "autorange": "{f}:RANG:AUTO ON",
    "autorange?": "{f}:RANG:AUTO?",
    "nplc": "{f}:NPLC {value}",
    "nplc?": "{f}:NPLC?",
    "threshold": "",
    "read": "READ?",
    "samples": "SAMP:COUN {value}",
    "start": "",
    "wait": "",
    "stored?": "",
    "fetch": "READ?",
    "overflow?": "",
    "abort": "",
    "error?": "SYST:ERR?",
}
_BY_RATE = _PLAIN | lacking("nplc") | {"samples": "", "fetch": ""}
_GENERIC = {
    **_PLAIN,
    **_TRIGGER,
    **state("math", "CALC:STAT OFF"),
    "trigger_source?": "TRIG:SOUR? IMM|INT|AUTO",  # makers differ in their word for running free
    "terminals?": "ROUT:TERM?",
}
_SCPI = {
    **_GENERIC,
    **_impedance("INP:IMP:AUTO", "OFF", "ON"),
    "autozero": "ZERO:AUTO {value}",
    "autozero?": "ZERO:AUTO?",
    "bandwidth": "DET:BAND {value}",
    "bandwidth?": "DET:BAND?",
    "gate": "FREQ:APER {value}",
    "gate?": "FREQ:APER?",
}
_FLUKE = {
    **_SCPI,
    **_impedance("VOLT:DC:IMP:AUTO", "OFF", "ON"),
    **state("filter", "{f}:FILT:STAT OFF", "{f}:FILT:DIG:STAT OFF", only=INTEGRATING),
}
_TRUEVOLT = {
    **_SCPI,
    **_TRIGGER,  # here INT waits for a level
    **_NULL,
    **_SCALING,
    **_OWN_BANDWIDTH,
    **_impedance("VOLT:IMP:AUTO", "OFF", "ON"),
    "prepare": "ABOR; FORM:DATA ASC",
    "autozero": "{f}:ZERO:AUTO {value}",
    "autozero?": "{f}:ZERO:AUTO?",
    **lacking("fres.autozero"),  # always on
    # No source confirms an endless trigger count, or the reply to R? when nothing is stored. Neither is needed.
    "start": "ABOR; INIT",
    "stored?": "DATA:POIN?",
    "fetch": "R? {value}",
    "overflow?": "STAT:QUES:EVEN?",
    "abort": "ABOR",
}
# The 34410A and the 34465A can integrate over any time, and compensate or limit the test current.
# NPLC ends the first, and the 34410A has no other command for that.
_APERTURE = {f"{name}.aperture?": "{f}:APER:ENAB? OFF" for name in INTEGRATING}
_34410A = _TRUEVOLT | _APERTURE | state("math", "CALC:STAT OFF") | state("ohms_mode", "{f}:OCOM OFF", only=_OHMS)
_34461A = _TRUEVOLT | {f"{name}.jack{end}": "{f}:TERM" + (end or " {value}") for name in _AMPERES for end in ("", "?")}
_34465A = {
    **_34461A,
    **_APERTURE,
    **state("averaging", "CALC:SMO:STAT OFF"),
    **state("ohms_mode", "{f}:OCOM OFF", "{f}:POW:LIM OFF", only=_OHMS),
}
_SIGLENT = {
    **_PLAIN,
    **_TRIGGER,
    **_NULL,
    **_SCALING,
    **_OWN_BANDWIDTH,
    **_impedance("VOLT:DC:IMP", "10M", "10G"),
    "range": "CONF:{f} {value}",  # sources disagree on whether RANG takes a number without a unit
}
_EDU34450A = {
    **_BY_RATE,
    **_NULL,
    **state("math", "CALC:STAT OFF"),
    **state("trigger_source", "TRIG:SOUR IMM"),
    **_impedance("VOLT:DC:IMP:AUTO", "OFF", "ON"),
    "rate": "{f}:RES {value}",
    "rate?": "{f}:RES?",
    "slow.rate": "",  # CONF gives it, and in autorange a resolution is refused
    "gate": "FREQ:APER {value}",
    "gate?": "FREQ:APER?",
}
_KEITHLEY = {
    **_PLAIN,
    **_TRIGGER,  # CONF sets the delay to zero, and AC then has no time to settle
    **state("null", ":SENS:{f}:REF:STAT OFF"),
    **state("math", ":CALC1:STAT OFF"),
    **state("averaging", ":SENS:{f}:AVER:STAT OFF", only=_RANGED),
    **state("hold", ":SENS:HOLD:STAT OFF"),
    **state("units", ":UNIT:{f} V", only=_VOLTS),
    "function": ":CONF:{f}",
    # With continuous initiation on, every READ? is error -213.
    "trigger": ":INIT:CONT OFF; :FORM:ELEM READ; :TRIG:COUN 1",
    "terminals?": ":SYST:FRSW?",
    "autozero": ":SYST:AZER:STAT {value}",
    "autozero?": ":SYST:AZER:STAT?",
    "bandwidth": ":SENS:{f}:DET:BAND {value}",
    "bandwidth?": ":SENS:{f}:DET:BAND?",
    "gate": ":SENS:FREQ:APER {value}",
    "gate?": ":SENS:FREQ:APER?",
    "threshold": ":SENS:FREQ:THR:VOLT:RANG {value}",
    "samples": ":TRAC:CLE; :TRIG:COUN {value}; :TRAC:POIN {value}; :TRAC:FEED SENS",
    "start": ":TRAC:CLE; :TRAC:FEED:CONT NEXT; :INIT",
    "wait": "*OPC?",
    "fetch": ":TRAC:DATA?",
}
_DMM6500 = {
    **_PLAIN,
    **state("null", ":SENS:{f}:REL:STAT OFF"),
    **state("math", ":CALC:{f}:MATH:STAT OFF"),
    **state("averaging", ":SENS:{f}:AVER:STAT OFF"),
    **state("units", ":SENS:{f}:UNIT VOLT", only=_VOLTS),
    **_impedance(":SENS:VOLT:DC:INP", "MOHM10", "AUTO"),
    "language?": "*LANG?",
    # It has no CONF, so a reset is what clears a trigger model left by the last user.
    "function": '*RST; :SENS:FUNC "{f}"',
    "function?": ":SENS:FUNC?",
    "terminals?": ":ROUT:TERM?",
    "autozero": "{f}:AZER {value}",
    "autozero?": "{f}:AZER?",
    "bandwidth": "{f}:DET:BAND {value}",
    "bandwidth?": "{f}:DET:BAND?",
    "samples": ":COUN {value}",
    "start": ":TRAC:CLE",
    "wait": ":READ?",
    "fetch": ":TRAC:DATA? 1,{value}",
}
_RIGOL = {
    **_BY_RATE,
    **state("math", ":CALC:FUNC NONE"),
    **state("hold", ":TRIG:AUTO:HOLD OFF"),
    **state("trigger_source", ":TRIG:SOUR AUTO"),
    **_impedance(":MEAS:VOLT:DC:IMPE", "10M", "10G"),
    "high_impedance?": "",  # autorange may leave the ranges that have it
    "prepare": "CMDSET RIGOL; :FUNC2:CLE",  # a second display restricts the first one's functions
    "second_display?": ":FUNC2:ON? OFF",
    "function": ":FUNC:{f}",
    "function?": ":FUNC?",
    "range": ":MEAS:{f} {index}",
    "range?": ":MEAS:{f}:RANG?",
    "autorange": ":MEAS AUTO",
    "autorange?": "",
    "rate": ":RATE:{f} {value}",
    "rate?": ":RATE:{f}?",
    "read": ":MEAS:{f}?",
}
_OWON = {
    **_BY_RATE,
    **state("second_display", 'FUNC2 "NONe"'),
    "math": "CALC:STAT OFF",
    "math?": "CALC:FUNC?",  # answered only while REL, dB or averaging is on
    "clear": "",
    "range": "CONF:{f} {value}",
    "range?": "RANGE?",
    "autorange": "CONF:{f} AUTO",
    "autorange?": "AUTO?",
    "rate": "RATE {value}",
    "rate?": "RATE?",
    "read": "MEAS1?",
    "error?": "",
}
_FLUKE_45 = {
    **_BY_RATE,
    **state("trigger_source", "TRIGGER 1"),
    **state("units", "FORMAT 1"),
    "math": "COMPCLR; HOLDCLR; MMCLR; RELCLR; DBCLR",
    "math?": "MOD? 0",
    "prepare": "PRINT 0; CLR2",
    "function": "{f}",
    "res.function": "OHMS; WIRE2",
    "fres.function": "OHMS; WIRE4",
    "function?": "FUNC1?",
    "range": "RANGE {index}",
    "range?": "RANGE1?",
    "autorange": "AUTO",
    "autorange?": "AUTO?",
    "rate": "RATE {value}",
    "rate?": "RATE?",
    "read": "MEAS1?",  # it waits for a new reading, where VAL1? repeats the display
    "error?": "*ESR?",
}

DIALECTS = {
    "scpi": MeterDialect(_SCPI, _WORDS),
    "generic": MeterDialect(_GENERIC, _WORDS, notation="any"),
    "fluke": MeterDialect(_FLUKE, _WORDS),
    "truevolt": MeterDialect(_TRUEVOLT, _WORDS),
    "34410a": MeterDialect(_34410A, _WORDS),
    "34461a": MeterDialect(_34461A, _WORDS),
    "34465a": MeterDialect(_34465A, _WORDS),
    "siglent": MeterDialect(_SIGLENT, _WORDS, range_resets=True),
    "34450a": MeterDialect(
        _EDU34450A, _PATHS | {"slow": "1.5E-6", "medium": "2.0E-5", "fast": "3.0E-5"}, second_value=True
    ),
    "keithley": MeterDialect(_KEITHLEY, _WORDS),
    "dmm6500": MeterDialect(_DMM6500, _WORDS),
    "rigol": MeterDialect(_RIGOL, _WORDS),
    "owon": MeterDialect(_OWON, _WORDS),
    "fluke-45": MeterDialect(
        _FLUKE_45,
        _WORDS | {"dcv": "VDC", "acv": "VAC", "dci": "ADC", "aci": "AAC"},
        reads_as={"fres": "res"},
        notation="display",
        first_index=1,
        prompts=True,
    ),
}
