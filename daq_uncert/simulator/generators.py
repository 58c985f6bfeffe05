"""The generators' command sets, with each one's habits."""

import math
import re
from collections.abc import Callable
from functools import partial
from typing import ClassVar

from daq_uncert.simulator.generator import Settings, VirtualGenerator
from daq_uncert.simulator.scpi import ScpiError, number

Setter = Callable[[Settings, str], None]
Getter = Callable[[Settings], str]
# A mode's header, and its replies when harmless and when not. A header alone is a switch.
ModeTable = dict[str, tuple[str, ...]]

_SWITCHED: ModeTable = {"burst": ("BURSt:STATe",), "sweep": ("SWEep:STATe",)}
_MODULATIONS: ModeTable = {"FSK": ("FSKey:STATe",)} | {name: (f"{name}:STATe",) for name in ("AM", "FM", "PM")}
_PWM: ModeTable = {"PWM": ("PWM:STATe",)}
_SHAPING: ModeTable = {
    "duty cycle": ("FUNCtion:SQUare:DCYCle", "+5.0000000000000E+01", "+2.0000000000000E+01"),
    "symmetry": ("FUNCtion:RAMP:SYMMetry", "+1.0000000000000E+02", "+2.0000000000000E+01"),
    "polarity": ("OUTPut:POLarity", "NORM", "INV"),
}
_TRIANGLE: ModeTable = {"symmetry": ("FUNCtion:RAMP:SYMMetry", "50.000000", "20.000000")}


class ScpiGenerator(VirtualGenerator):
    """An unknown generator, with the commands that most inherit from the 33220A."""

    channel_count = 1
    style = "+.13E"
    high_z = "+9.9000000000000E+37"
    switch_words = ("0", "1")
    shape_header = "FUNCtion"
    load_header = "LOAD"
    mode_table: ClassVar[ModeTable] = _SWITCHED | _MODULATIONS | _PWM | _SHAPING

    def declare(self) -> None:
        for index, channel in enumerate(self.channels):
            for header, (setter, getter) in self.settings().items():
                for full in self.spellings(header, index + 1):
                    self.on(full, partial(setter, channel))
                    self.on(f"{full}?", partial(self.answer, getter, channel, header))
            for name, (header, *replies) in self.modes_of(index + 1).items():
                channel.modes.add(name, *(replies or self.switch_words))
                for full in self.spellings(header, index + 1):
                    channel.modes.offer(self, name, full)
        self.accept("SYSTem:LOCal")

    def mess_up(self) -> None:
        super().mess_up()
        for channel in self.channels:
            channel.unit = "VRMS"

    def modes_of(self, channel_number: int) -> ModeTable:
        return self.mode_table

    def settings(self) -> dict[str, tuple[Setter, Getter]]:
        style = self.style
        return {
            "OUTPut[:STATe]": (self.set_output, lambda channel: self.switch_words[1 if channel.on else 0]),
            f"OUTPut:{self.load_header}": (
                self.set_load,
                lambda channel: self.high_z if channel.load == math.inf else format(channel.load, style),
            ),
            self.shape_header: (self.set_shape, self.shape_reply),
            "FREQuency[:FIXed]": (self.set_frequency, lambda channel: format(channel.frequency, style)),
            "VOLTage[:AMPLitude]": (self.set_amplitude, lambda channel: format(channel.amplitude, style)),
            "VOLTage:UNIT": (self.set_unit, lambda channel: channel.unit),
            "VOLTage:OFFSet": (self.set_offset, self.offset_reply),
        }

    def spellings(self, header: str, channel_number: int) -> list[str]:
        if self.channel_count == 1:
            digit = ""
        elif channel_number == 1:
            digit = "#"  # an optional 1
        else:
            digit = str(channel_number)
        if header.startswith("OUTPut"):
            return [header.replace("OUTPut", f"OUTPut{digit}")]
        full = f"SOURce{digit}:{header}"
        return [full, header] if channel_number == 1 else [full]

    def answer(self, getter: Getter, channel: Settings, header: str, _: str) -> str:
        return getter(channel)

    def shape_reply(self, channel: Settings) -> str:
        return channel.shape

    def offset_reply(self, channel: Settings) -> str:
        return format(channel.offset * channel.divider, self.style)

    def apply_dc(self, channel: Settings, argument: str) -> None:
        if argument.count(",") != 2:
            raise ScpiError(-109, "Missing parameter")
        channel.shape = "DC"
        self.set_offset(channel, argument.split(",")[2].strip())


class Agilent33220A(ScpiGenerator):
    """The Agilent 33220A."""

    mode_table: ClassVar = ScpiGenerator.mode_table | {"range hold": ("VOLTage:RANGe:AUTO", "1", "0")}


class Hp33120A(ScpiGenerator):
    """The HP 33120A. Its output is always live."""

    shape_header = "FUNCtion:SHAPe"
    min_vpp = 0.1
    digits = 3
    frequency_decimals = 5
    mode_table: ClassVar = {name: ScpiGenerator.mode_table[name] for name in ("sweep", "AM", "FM", "FSK")} | {
        "burst": ("BM:STATe",),
        "duty cycle": ("PULSe:DCYCle", "+5.000000E+01", "+2.000000E+01"),
    }

    def declare(self) -> None:
        super().declare()
        self.serial_only_remote()

    def settings(self) -> dict[str, tuple[Setter, Getter]]:
        return {header: pair for header, pair in super().settings().items() if "STATe" not in header}

    def reset(self) -> None:
        super().reset()
        self.channels[0].on = True

    def set_load(self, channel: Settings, argument: str) -> None:
        if number(argument, INF=50) != 50:
            raise ScpiError(-224, "Illegal parameter value")
        super().set_load(channel, argument)


class Keysight33500(ScpiGenerator):
    """The two-channel Keysight 33500 series, whose commands the Tektronix and Rigol models here build on."""

    channel_count = 2
    mode_table: ClassVar = Agilent33220A.mode_table | {
        "BPSK": ("BPSK:STATe",),
        "combination": ("COMBine:FEED", "NONE", "CH2"),
        "sum": ("SUM:STATe",),
        "list": ("FREQuency:MODE", "CW", "LIST"),
        "gate": ("OUTPut:MODE", "NORM", "GAT"),
    }


class TektronixAfg(Keysight33500):
    """The Tektronix AFG3000 series, which takes a unit behind an amplitude."""

    shape_header = "FUNCtion[:SHAPe]"
    load_header = "IMPedance"
    amplitude_decimals = 4
    mode_table: ClassVar = (_MODULATIONS | _PWM | _TRIANGLE) | {
        "burst": _SWITCHED["burst"],
        "polarity": _SHAPING["polarity"],
        "sweep": ("FREQuency:MODE", "CW", "SWE"),
        "noise": ("COMBine:FEED", '""', '"NOIS"'),
    }

    def set_amplitude(self, channel: Settings, argument: str) -> None:
        digits, unit = re.fullmatch(r"(.*?)(VPP|VRMS|)", argument.upper()).groups()  # type: ignore[union-attr]
        shown = channel.unit
        channel.unit = unit or shown
        super().set_amplitude(channel, digits)
        channel.unit = shown


class RigolDg1000Z(Keysight33500):
    """The Rigol DG1000Z series, which clips a setting without reporting an error."""

    reports_clipping = False
    style = ".6E"
    high_z = "9.900000E+37"
    switch_words = ("OFF", "ON")
    mode_table: ClassVar = (_SWITCHED | _SHAPING | _TRIANGLE) | {
        "modulation": ("MOD[:STATe]",),
        "harmonics": ("HARMonic[:STATe]",),
        "sum": ("SUM[:STATe]",),
        "polarity": ("OUTPut:POLarity", "NORMAL", "INVERTED"),
        "gate": ("OUTPut:MODE", "NORMAL", "GATED"),
    }

    def declare(self) -> None:
        super().declare()
        for index, channel in enumerate(self.channels):
            for header in self.spellings("APPLy", index + 1):
                self.on(f"{header}:DC", partial(self.apply_dc, channel))
                self.on(f"{header}?", partial(self._applied, channel))
        self.accept("SYSTem:KLOCk:STATe")

    def offset_reply(self, channel: Settings) -> str:
        return format(0, self.style) if channel.shape == "DC" else super().offset_reply(channel)

    def _applied(self, channel: Settings, _: str) -> str:
        offset = super().offset_reply(channel)
        if channel.shape == "DC":
            return f'"DC,DEF,DEF,{offset}"'
        return f'"{channel.shape},{channel.frequency:.6E},{channel.amplitude:.6E},{offset},0.000000E+00"'


class RigolDg1022(Keysight33500):
    """The Rigol DG1022, whose commands for the second channel end in :CH2."""

    reports_clipping = False
    style = ".6e"
    high_z = "Infinity"
    switch_words = ("OFF", "ON")

    def declare(self) -> None:
        super().declare()
        self.on("APPLy:DC", partial(self.apply_dc, self.channels[0]))
        self.on("APPLy:DC:CH2", partial(self.apply_dc, self.channels[1]))

    def reset(self) -> None:
        super().reset()
        self.channels[1].max_vpp = 6.0

    def modes_of(self, channel_number: int) -> ModeTable:
        return _SHAPING | _TRIANGLE | (_SWITCHED | _MODULATIONS if channel_number == 1 else {})

    def spellings(self, header: str, channel_number: int) -> list[str]:
        return [f"{header}:CH2" if channel_number == 2 else header]

    def answer(self, getter: Getter, channel: Settings, header: str, _: str) -> str:
        second = channel is self.channels[1]
        if header == self.shape_header:
            return f"CH{2 if second else 1}:{getter(channel)}"
        if second and header.startswith(("FREQ", "VOLTage[")):
            return f"CH2: {getter(channel)}"
        return getter(channel)

    def shape_reply(self, channel: Settings) -> str:
        return "ARB" if channel.shape == "DC" else channel.shape


class SiglentSdg(VirtualGenerator):
    """Siglent's SDG family, as the SDG1000X has it.

    Not SCPI: keys and values, with no error queue.
    """

    has_error_queue = reports_clipping = False
    _SWITCHES: ClassVar = {
        "modulation": ("MDWV", "STATE,"),
        "sweep": ("SWWV", "STATE,"),
        "burst": ("BTWV", "STATE,"),
        "harmonics": ("HARM", "HARMSTATE,"),
        "sum": ("CMBN", ""),
    }

    def declare(self) -> None:
        for index, channel in enumerate(self.channels):
            channel.modes.add("duty cycle", "50", "20")
            channel.modes.add("symmetry", "50", "20")
            channel.modes.add("polarity", "NOR", "INVT")
            for name, (header, key) in self._SWITCHES.items():
                channel.modes.add(name, "OFF", "ON")
                self._declare_switch(channel, name, f"C{index + 1}:{header}", key)
            for header in ("BSWV", "OUTP"):
                self.on(f"C{index + 1}:{header}", partial(self._set, channel))
            self.on(f"C{index + 1}:BSWV?", partial(self._wave, index + 1, channel))
            self.on(f"C{index + 1}:OUTP?", partial(self._state, index + 1, channel))

    def _declare_switch(self, channel: Settings, name: str, header: str, key: str) -> None:
        self.on(header, lambda argument: channel.modes.set(name, argument.upper().removeprefix(key)))
        self.on(f"{header}?", lambda _: f"{header} {key}{channel.modes.get(name)}")

    def _set(self, channel: Settings, argument: str) -> None:
        self.take_time(0.045)
        modes = {"DUTY": "duty cycle", "SYM": "symmetry", "PLRT": "polarity"}
        setters: dict[str, Setter] = {
            "WVTP": self.set_shape,
            "FRQ": self.set_frequency,
            "AMP": self.set_amplitude,
            "OFST": self.set_offset,
            "LOAD": self.set_load,
        }
        words = iter(word.strip() for word in argument.upper().split(","))
        for word in words:
            if word in ("ON", "OFF"):
                self.set_output(channel, word)
            elif word in setters:
                setters[word](channel, next(words, ""))
            elif word in modes:
                channel.modes.set(modes[word], next(words, ""))

    def _wave(self, channel_number: int, channel: Settings, _: str) -> str:
        shape = {"SIN": "SINE", "SQU": "SQUARE"}.get(channel.shape, channel.shape)
        hertz = channel.frequency
        vpp = channel.amplitude
        wave = f"FRQ,{hertz:.10g}HZ,PERI,{1 / hertz:g}S,AMP,{vpp:g}V,AMPVRMS,{vpp / math.sqrt(8):.4g}Vrms,"
        if shape == "DC":
            wave = ""
        own = {"SQUARE": f",DUTY,{channel.modes.get('duty cycle')}", "RAMP": f",SYM,{channel.modes.get('symmetry')}"}
        offset = channel.offset * channel.divider
        return f"C{channel_number}:BSWV WVTP,{shape},{wave}OFST,{offset:g}V{own.get(shape, '')}"

    def _state(self, channel_number: int, channel: Settings, _: str) -> str:
        load = "HZ" if channel.load == math.inf else f"{channel.load:g}"
        return (
            f"C{channel_number}:OUTP {'ON' if channel.on else 'OFF'},LOAD,{load},PLRT,{channel.modes.get('polarity')}"
        )


class SiglentSdg2000X(SiglentSdg):
    """The Siglent SDG2000X.

    Its error queue holds unknown commands, but never a bad or clamped value.
    """

    has_error_queue = True
    reset_load = math.inf

    def complain(self, code: int, text: str) -> None:
        if code == -113:
            super().complain(code, text)
