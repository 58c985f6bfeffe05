"""Setups for the tests of sweeps."""

from pathlib import Path

BENCH = """
[instruments.gen]
resource = "{gen}"
{signal}
[instruments.dmm]
resource = "{dmm}"
[inputs.U]
instrument = "dmm"
{meter}
"""


def write_sweep(rest, signal='waveform = "dc"', meter='function = "dcv"', bench=None, name="sweep.toml"):
    gen, dmm = (bench.resources[each] if bench else f"sim:generator/{each}" for each in ("generator", "voltmeter"))
    Path(name).write_text(BENCH.format(gen=gen, dmm=dmm, signal=signal, meter=meter) + rest, encoding="utf-8")
    return name


def levels(*volts, more=""):
    return f'[sweep]\nset = "gen.offset"\nvalues = {list(volts)}\nreadings = 3\n{more}\n'
