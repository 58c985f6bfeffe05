"""Checking that the names in a setup refer to something, and fit together."""

from collections import Counter
from collections.abc import Sequence

from daq_uncert.core.errors import InputError, located, unknown
from daq_uncert.core.messages import Message
from daq_uncert.metrology.budget.estimate import check_declared
from daq_uncert.setup.schema import SetupFile


def check_references(file: SetupFile) -> None:
    if not file.inputs:
        raise InputError("it has no inputs. Add a table such as [inputs.U]; `daq-uncert init` writes an example.")
    for name in file.outputs:
        if name in file.inputs:
            raise InputError("outputs.{name}: an input has that name too.", name=name)
    _check_instruments(file)
    _check_routes(file)
    with located("simultaneous"):
        _check_simultaneous(file)
    with located("correlations"):
        _check_correlations(file)


def _check_instruments(file: SetupFile) -> None:
    for name, table in file.inputs.items():
        if table.instrument is not None and table.instrument not in file.instruments:
            with located(f"inputs.{name}.instrument"):
                raise unknown(Message("instrument"), table.instrument, file.instruments)
    places = Counter((table.resource, table.gpib_address) for table in file.instruments.values() if not table.typed)
    for (resource, address), count in places.items():
        if count > 1:
            same = "" if address is None else Message(" and the GPIB address {address}", address=address)
            raise InputError(
                "instruments: two of them have the resource {resource}{same}. For one meter that serves several "
                "inputs, name one instrument in each.",
                resource=resource,
                same=same,
            )


def _check_routes(file: SetupFile) -> None:
    """Meters read at the same time, so each switch may serve only one. A switch that is read serves itself."""
    served = {table.instrument: table.instrument for table in file.inputs.values() if file.is_read(table)}
    for name, table in file.inputs.items():
        with located(f"inputs.{name}.route"):
            if table.route and not file.is_read(table):
                raise InputError("only an input that the program reads from a meter can have a route. Take it out.")
            for switch in table.route:
                if switch not in file.instruments:
                    raise unknown(Message("instrument"), switch, file.instruments)
                if file.instruments[switch].typed:
                    raise InputError("{switch} has no resource, so the program cannot set it.", switch=switch)
                if served.setdefault(switch, table.instrument) != table.instrument:
                    raise InputError(
                        "{switch} is already in use for {meter}. Give each meter a switch of its own.",
                        switch=switch,
                        meter=served[switch],
                    )


def _check_simultaneous(file: SetupFile) -> None:
    for name, count in Counter(name for group in file.simultaneous for name in group).items():
        if name not in file.inputs:
            raise unknown(Message("input"), name, file.inputs)
        if count > 1:
            raise InputError("{name} appears twice. Put inputs that are read together in one list.", name=name)
        _require_a_pairable_series(file, name)
    for group in file.simultaneous:
        _require_readable_together(file, group)


def _require_a_pairable_series(file: SetupFile, name: str) -> None:
    table = file.inputs[name]
    instrument = file.instruments.get(table.instrument or "")
    if table.value is not None or file.is_setting(table):
        raise InputError("{name} has one value, not a series of readings.", name=name)
    if instrument and instrument.typed:
        raise InputError("{name} is typed in, so its readings cannot be paired by time.", name=name)


def _require_readable_together(file: SetupFile, group: Sequence[str]) -> None:
    if len({file.inputs[name].instrument is None for name in group}) > 1:
        raise InputError("{names} must all be live, or all be given.", names=" and ".join(group))
    for meter, count in Counter(file.inputs[name].instrument for name in group).items():
        if meter and count > 1:
            shared = " and ".join(name for name in group if file.inputs[name].instrument == meter)
            raise InputError(
                "{meter} reads {shared} in turn, so they are not simultaneous.", meter=meter, shared=shared
            )


def _check_correlations(file: SetupFile) -> None:
    seen = set()
    for first, second, _ in file.correlations:
        for name in (first, second):
            if name not in file.inputs:
                raise unknown(Message("input"), name, file.inputs)
        pair = frozenset((first, second))
        if len(pair) == 1:
            raise InputError("{first} and {second} are one input.", first=first, second=second)
        if pair in seen:
            raise InputError("{first} and {second} are given twice.", first=first, second=second)
        if any(pair <= set(group) for group in file.simultaneous):
            raise InputError(
                "{first} and {second} are simultaneous, so their readings give their correlation.",
                first=first,
                second=second,
            )
        seen.add(pair)
    check_declared(file.correlations)
