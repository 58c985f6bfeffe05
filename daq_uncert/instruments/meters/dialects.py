"""The multimeters' command sets. `{f}` is the function's path, and a key that ends in `?` reads back."""

PATHS = {
    "dcv": "VOLT:DC",
    "acv": "VOLT:AC",
    "dci": "CURR:DC",
    "aci": "CURR:AC",
    "res": "RES",
    "fres": "FRES",
    "freq": "FREQ",
}

# CONF resets the range, integration time, autozero and trigger, so it goes first. MEAS? would do so each time.
_SCPI = {
    "clear": "*CLS",
    "prepare": "",
    "language?": "",
    "function": "CONF:{f}",
    "function?": "FUNC?",
    "trigger": "",
    "range": "{f}:RANG {value}",
    "autorange": "{f}:RANG:AUTO ON",
    "range?": "{f}:RANG?",
    "nplc": "{f}:NPLC {value}",
    "nplc?": "{f}:NPLC?",
    "rate": "",
    "rate?": "",
    "autozero": "ZERO:AUTO {value}",
    "autozero?": "ZERO:AUTO?",
    "bandwidth": "DET:BAND {value}",
    "bandwidth?": "DET:BAND?",
    "gate": "FREQ:APER {value}",
    "gate?": "FREQ:APER?",
    "high_impedance": "INP:IMP:AUTO ON",
    "read": "READ?",
    "samples": "SAMP:COUN {value}",
    "start": "",
    "wait": "",
    "fetch": "READ?",
    "overflow?": "",
    "abort": "",
    "error?": "SYST:ERR?",
}
_NOT_STANDARD = dict.fromkeys(
    ("autozero", "autozero?", "bandwidth", "bandwidth?", "gate", "gate?", "high_impedance"), ""
)
_BY_RATE = _NOT_STANDARD | {"nplc": "", "nplc?": "", "samples": "", "fetch": ""}

DIALECTS = {
    "scpi": _SCPI,
    "generic": _SCPI | _NOT_STANDARD,
    "truevolt": _SCPI
    | {
        "prepare": "ABOR; FORM:DATA ASC",
        "autozero": "{f}:ZERO:AUTO {value}",
        "autozero?": "{f}:ZERO:AUTO?",
        "bandwidth": "{f}:BAND {value}",
        "bandwidth?": "{f}:BAND?",
        "high_impedance": "VOLT:IMP:AUTO ON",
        "samples": "SAMP:COUN {value}; TRIG:COUN INF",
        "start": "INIT",
        "fetch": "R?",
        "overflow?": "STAT:QUES:EVEN?",
        "abort": "ABOR",
    },
    "keithley": _SCPI
    | _NOT_STANDARD
    | {
        "function": ":CONF:{f}",
        # With continuous initiation on, every READ? is error -213.
        "trigger": ":INIT:CONT OFF; :FORM:ELEM READ; :TRIG:COUN 1",
        "bandwidth": ":SENS:{f}:DET:BAND {value}",
        "bandwidth?": ":SENS:{f}:DET:BAND?",
        "gate": ":SENS:FREQ:APER {value}",
        "gate?": ":SENS:FREQ:APER?",
        "samples": ":TRAC:CLE; :TRIG:COUN {value}; :TRAC:POIN {value}; :TRAC:FEED SENS",
        "start": ":TRAC:CLE; :TRAC:FEED:CONT NEXT; :INIT",
        "wait": "*OPC?",
        "fetch": ":TRAC:DATA?",
    },
    "dmm6500": _SCPI
    | {
        "language?": "*LANG?",
        # It has no CONF, so a reset is what clears a filter or an offset left by the last user.
        "function": '*RST; :SENS:FUNC "{f}"',
        "function?": ":SENS:FUNC?",
        "autozero": "{f}:AZER {value}",
        "autozero?": "{f}:AZER?",
        "bandwidth": "{f}:DET:BAND {value}",
        "bandwidth?": "{f}:DET:BAND?",
        "gate": "",
        "gate?": "",
        "high_impedance": ":SENS:VOLT:DC:INP AUTO",
        "samples": ":COUN {value}",
        "start": ":TRAC:CLE",
        "wait": ":READ?",
        "fetch": ":TRAC:DATA? 1,{value}",
    },
    "rigol": _SCPI
    | _BY_RATE
    | {
        "prepare": "CMDSET RIGOL",
        "function": ":FUNC:{f}",
        "function?": ":FUNC?",
        "range": ":MEAS:{f} {index}",
        "autorange": ":MEAS AUTO",
        "range?": ":MEAS:{f}:RANG?",
        "rate": ":RATE:{f} {value}",
        "rate?": ":RATE:{f}?",
        "high_impedance": ":MEAS:VOLT:DC:IMPE 10G",
        "read": ":MEAS:{f}?",
    },
    "owon": _SCPI
    | _BY_RATE
    | {
        "clear": "",
        "range": "CONF:{f} {value}",
        "autorange": "CONF:{f} AUTO",
        "range?": "RANGE?",
        "rate": "RATE {value}",
        "rate?": "RATE?",
        "read": "MEAS1?",
        "error?": "",
    },
}
