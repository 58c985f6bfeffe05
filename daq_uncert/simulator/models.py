"""Each simulated model's behaviour, and its reply to *IDN? as real units give it, less the serial number."""

from daq_uncert.simulator import buffered_meters, display_meters, generators, scpi_meters
from daq_uncert.simulator.fluke_8808a import Fluke8808A
from daq_uncert.simulator.scpi import VirtualInstrument

# No reply of an 8845A or a 33522A is on record: theirs follow the 8846A's and the 33522B's.
# The EDU34450A's is an example from a driver, not a capture.
MODELS: dict[str, tuple[type[VirtualInstrument], str]] = {
    "34401a": (scpi_meters.Hp34401A, "HEWLETT-PACKARD,34401A,0,11-5-2"),
    "34410a": (buffered_meters.Agilent34410A, "Agilent Technologies,34410A,{},2.35-2.35-0.09-46-09"),
    "34461a": (buffered_meters.Truevolt, "Keysight Technologies,34461A,{},A.02.14-02.40-02.14-00.49-01-01"),
    "34465a": (buffered_meters.Keysight34465A, "Keysight Technologies,34465A,{},A.03.00-02.40-03.00-00.52-02-01"),
    "edu34450a": (scpi_meters.KeysightEdu34450A, "Keysight Technologies,EDU34450A,{},01.00-01.00"),
    "keithley-2000": (scpi_meters.Keithley2000, "KEITHLEY INSTRUMENTS INC.,MODEL 2000,{},A17  /A02  "),
    "dmm6500": (scpi_meters.KeithleyDmm6500, "KEITHLEY INSTRUMENTS,MODEL DMM6500,{},1.7.12b"),
    "fluke-8808a": (Fluke8808A, "FLUKE, 8808A, {}, 1.1r D2.0"),
    "fluke-8845a": (scpi_meters.Fluke884x, "FLUKE,8845A,{},08/02/10-11:53"),
    "fluke-8846a": (scpi_meters.Fluke884x, "FLUKE,8846A,{},08/02/10-11:53"),
    "dm3058": (display_meters.RigolDm3058, "Rigol Technologies,DM3058E,{},01.01.00.02.03.01"),
    "dm3068": (display_meters.RigolDm3068, "Rigol Technologies,DM3068,{},01.01.00.01.10.00"),
    "sdm3045x": (buffered_meters.SiglentSdm3045X, "Siglent Technologies,SDM3045X,{},5.01.01.06R1"),
    "sdm3055": (buffered_meters.SiglentSdm, "Siglent Technologies,SDM3055,{},1.01.01.20R2"),
    "sdm3065x": (buffered_meters.SiglentSdm3065X, "Siglent Technologies,SDM3065X,{},3.02.01.13"),
    "xdm1041": (display_meters.OwonXdm, "OWON,XDM1041,{},V1.2.0,3"),
    "generic": (scpi_meters.PlainMeter, "daq-uncert,simulated meter,{},1"),
    "33120a": (generators.Hp33120A, "HEWLETT-PACKARD,33120A,0,7.0-5.0-1.0"),
    "33220a": (generators.Agilent33220A, "Agilent Technologies,33220A,{},2.02-2.02-22-2"),
    "33500b": (generators.Keysight33500, "Agilent Technologies,33522B,{},5.00-1.19-2.00-58-00"),
    "33521a": (generators.Keysight33500, "Agilent Technologies,33522A,{},0"),
    "dg1022": (generators.RigolDg1022, "RIGOL TECHNOLOGIES,DG1022 ,{},,00.03.00.09.00.02.11"),
    "dg1000z": (generators.RigolDg1000Z, "Rigol Technologies,DG1062Z,{},03.01.12"),
    "sdg1000x": (generators.SiglentSdg, "Siglent Technologies,SDG1032X,{},1.01.01.33R1B5"),
    "sdg2000x": (generators.SiglentSdg2000X, "Siglent Technologies,SDG2042X,{},2.01.01.35R3B2"),
    "afg3000": (generators.TektronixAfg, "TEKTRONIX,AFG3022B,{},SCPI:99.0 FV:3.2.2"),
    "generic-generator": (generators.ScpiGenerator, "daq-uncert,simulated generator,{},1"),
}
SERIAL_NUMBER = "SIMULATED"
