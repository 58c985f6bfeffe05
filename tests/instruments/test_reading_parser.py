"""The replies that real instruments are documented to give."""

import math

import pytest

from daq_uncert.instruments import reading_parser, scpi_parsing
from daq_uncert.instruments.catalogue import load_driver, recognise
from daq_uncert.instruments.failures import GarbledError
from daq_uncert.instruments.generators import replies

IDENTITIES = {
    "HEWLETT-PACKARD,34401A,0,11-5-2": "34401a",
    "Agilent Technologies,34405A,X,1.47-3.13": None,
    "Agilent Technologies,34410A,X,2.35-2.35-0.09-46-09": "34410a",
    "Keysight Technologies,34461A,X,A.02.14-02.40-02.14-00.49-01-01": "34461a",
    "Agilent Technologies,34461A,X,A.01.08-02.22-00.08-00.35-01-01": "34461a",
    "Keysight Technologies,34465A,X,A.03.00-02.40-03.00-00.52-02-01": "34465a",
    "KEITHLEY INSTRUMENTS INC.,MODEL 2000,X,A17  /A02  ": "keithley-2000",
    "KEITHLEY INSTRUMENTS,MODEL DMM6500,X,1.7.12b": "dmm6500",
    "FLUKE, 8808A, X, 1.1r D2.0": "fluke-8808a",
    "Keysight Technologies,EDU34450A,X,01.00-01.00": "edu34450a",
    "Siglent Technologies,SDM3045X,X,5.01.01.09R2": "sdm3045x",
    "Siglent Technologies,SDG2122X,X,2.01.01.39R7": "sdg2000x",
    "FLUKE,8846A,X,08/02/10-11:53": "fluke-8846a",
    "Rigol Technologies,DM3058E,X,01.01.00.02.03.01": "dm3058",
    "Rigol Technologies,DM3068,X,01.01.00.01.10.00": "dm3068",
    "Siglent Technologies,SDM3045X,X,5.01.01.06R1": "sdm3045x",
    "Siglent Technologies,SDM3055,X,1.01.01.20R2": "sdm3055",
    "Siglent Technologies,SDM3065X,X,3.02.01.13": "sdm3065x",
    "OWON,XDM1041,X,V1.2.0,3": "xdm1041",
    "GWInstek,GDM8341,X,1.04": None,
    "HEWLETT-PACKARD,33120A,0,7.0-5.0-1.0": "33120a",
    "Agilent Technologies,33220A,X,2.02-2.02-22-2": "33220a",
    "Agilent Technologies,33522B,X,5.00-1.19-2.00-58-00": "33500b",
    "RIGOL TECHNOLOGIES,DG1022 ,X,,00.03.00.09.00.02.11": "dg1022",
    "Rigol Technologies,DG1062Z,X,03.01.12": "dg1000z",
    "Siglent Technologies,SDG1032X,X,1.01.01.33R1B5": "sdg1000x",
    "Siglent Technologies,SDG2042X,X,2.01.01.35R3B2": "sdg2000x",
    "TEKTRONIX,AFG3022B,X,SCPI:99.0 FV:3.2.2": "afg3000",
    "TEKTRONIX,AFG1022,X,SCPI:99.0 FV:V1.2.4": None,
}


@pytest.mark.parametrize(("identity", "model"), IDENTITIES.items())
def test_identities(identity, model):
    assert reading_parser.looks_like_identity(identity)
    assert recognise(identity) == (model and load_driver(model))


@pytest.mark.parametrize(
    ("reply", "values"),
    [
        ("+1.23456789E+00", [1.23456789]),
        ("9.90000000E+37", [9.9e37]),
        ("+9.9E37", [9.9e37]),
        ("9.9e+37", [9.9e37]),
        ("+2.52742641E+01VDC,00INTCHAN", [25.2742641]),
        ("-4.999995E-01", [-0.4999995]),
        ("8.492853e-05", [8.492853e-05]),
        ("#9000000015-1.180686E+00", [-1.180686]),
        ("-5.21391630E-04 VDC", [-5.2139163e-04]),
        ("#247-1.06469770E-03,-1.08160033E-03,-1.22469433E-03", [-1.0646977e-3, -1.08160033e-3, -1.22469433e-3]),
        ("#10", []),
        ("1E+9", [1e9]),
    ],
)
def test_readings(reply, values):
    assert reading_parser.ReadingParser(scientific=True, overload=1e9).parse(reply) == values


def test_a_unit_after_a_comma_on_an_unknown_meter():
    assert reading_parser.ReadingParser(scientific=False, overload=9e37).parse("+0.333E-4,V DC") == [0.333e-4]


@pytest.mark.parametrize(
    "reply",
    [
        "456E-03",
        "+1.23",
        "+1.23456E",
        "+1.23456E-0",
        "",
        "nan",
        "1_0",
        '+550,"Command not allowed in local"',
        "#247+1.0E+00",
    ],
)
def test_fragments_are_not_readings(reply):
    with pytest.raises(GarbledError):
        reading_parser.ReadingParser(scientific=True, overload=9e37).parse(reply)


@pytest.mark.parametrize("unit", ["KOHM", " KOHM", " MOHM", " MV", "MVDC", " UA", " KHZ", " K", " DB", "DBM", "NDB"])
@pytest.mark.parametrize("scientific", [False, True])
def test_a_unit_that_rescales_the_number_is_not_dropped(unit, scientific):
    """4.7002 KOHM is 4700.2 Ω, and 4.7002 dB is a ratio of 1.718."""
    with pytest.raises(GarbledError):
        reading_parser.ReadingParser(scientific, overload=9e37).parse(f"+4.700200E+00{unit}")


@pytest.mark.parametrize("unit", ["VDC", " V AC", "ADC", " OHM", "OHM4W", " HZ", "NVDC"])
def test_a_plain_unit_is_dropped(unit):
    assert reading_parser.ReadingParser(scientific=False, overload=9e37).parse(f"+4.700200E+00{unit}") == [4.7002]


@pytest.mark.parametrize("damaged", ["+1.3456789E+00", "1.23456789E+00"])
def test_a_lost_byte_breaks_the_meters_habit(damaged):
    parser = reading_parser.ReadingParser(scientific=True, overload=9e37)
    assert parser.parse("+1.23456789E+00,-1.23456789E+00,+1.23456789E-01") == [1.23456789, -1.23456789, 0.123456789]
    with pytest.raises(GarbledError):
        parser.parse(damaged)


@pytest.mark.parametrize("reply", ['+0,"No error"', '0,"No error"', '0,"No error;0;0 0"'])
def test_empty_error_queues(reply):
    assert reading_parser.parse_error(reply)[0] == 0


def test_functions():
    documented = ['"VOLT"', '"VOLT:AC"', '"CURR"', '"VOLT:DC"', "CURR:DC", '"VOLT AC"', "ACI", "2WR", "4WR"]
    expected = ["dcv", "acv", "dci", "dcv", "dci", "acv", "aci", "res", "fres"]
    assert [scpi_parsing.parse_function(reply) for reply in documented] == expected


@pytest.mark.parametrize(
    ("key", "reply", "expected"),
    [
        ("dc?", '"DC,DEF,DEF,1.000000E+00"', "1.000000E+00"),
        ("dc?", 'CH1:"SIN,1.000000e+03,5.000000e+00,-1.500000e+00"', "-1.500000e+00"),
        ("waveform?", "CH1:ARB", "ARB"),
        ("amplitude?", "C1:BSWV WVTP,SINE,FRQ,0.3HZ,PERI,3.33333S,AMP,0.08V,AMPVRMS,0.02828Vrms", "0.08V"),
        ("output?", "C1:OUTP OFF,LOAD,HZ,PLRT,NOR", "OFF"),
        ("load?", "C1:OUTP OFF,LOAD,HZ,PLRT,NOR", "HZ"),
    ],
)
def test_generator_replies(key, reply, expected):
    assert replies.field(key, reply) == expected


def test_loads():
    loads = [replies.parse_load(text) for text in ("50", "9.9E+37", "9.900000E+37", "Infinity", "HZ")]
    assert loads == [50, *[math.inf] * 4]
