"""Opening a resource and finding out what is there."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from daq_uncert.core.errors import InputError, InstrumentError
from daq_uncert.core.messages import Message, joined, option
from daq_uncert.instruments.catalogue import load_driver, recognise
from daq_uncert.instruments.driver import Driver, LinkDefaults
from daq_uncert.instruments.failures import GarbledError, LinkError, NoReplyError
from daq_uncert.instruments.links.adapter import ADAPTER_BAUD, AdapterLink, shared_adapter
from daq_uncert.instruments.links.base import Address, Link
from daq_uncert.instruments.links.locks import exclusive_use
from daq_uncert.instruments.links.resources import Resource, parse_resource
from daq_uncert.instruments.links.serial_link import SerialLink, seconds_per_byte
from daq_uncert.instruments.links.socket_link import BridgeLink, SocketLink
from daq_uncert.instruments.listener import Listener
from daq_uncert.instruments.session import Session
from daq_uncert.instruments.trace import Trace

_PROBE_SECONDS = 0.6
# The factory settings of the serial models. Two stop bits also suit a receiver that expects one.
_SERIAL_GUESSES = (
    LinkDefaults(framing="8N2", terminator="\r\n", clear_byte=True, remote="SYST:REM", local="SYST:LOC"),
    LinkDefaults(baud=115200, terminator="\r\n"),
    LinkDefaults(baud=4800, terminator="\r\n"),
    LinkDefaults(framing="7E2", terminator="\r\n", clear_byte=True, remote="SYST:REM", local="SYST:LOC"),
)

_BUS_ADVICE = Message("Check that it is switched on, speaks SCPI and ends its replies with a line feed.")
_ADAPTER_ADVICE = Message(
    "The adapter answers. Check the instrument's address, and that GPIB is the interface chosen on it."
)


def connect(
    address: Address, driver: Driver | None, fallback: str = "generic", trace: Trace | None = None
) -> tuple[Session, Driver]:
    """A session counts as open only once *IDN? is answered. A given driver overrides the identity."""
    with speaking_of(address.label), ExitStack() as held:
        session = _open_session(address, driver, trace, held)
        session.held.push(held.pop_all())
    driver = driver or recognise(session.identity) or load_driver(fallback)
    # On a serial line the terminator that was answered is kept.
    terminator = session.defaults.terminator if session.link.serial else address.terminator or driver.link.terminator
    session.defaults = driver.link.model_copy(update={"terminator": terminator})
    return session, driver


def listen(address: Address, driver: Driver | None, trace: Trace | None = None) -> tuple[Listener, Driver]:
    """Open the port of a meter that streams. Nothing is sent, so only the driver can say what the meter is."""
    if driver is None:
        raise InputError("give its driver, since a meter that streams cannot say what it is.")
    if address.gpib_address is not None or address.terminator:
        raise InputError(
            "the {model} takes no commands. Take out gpib_address and terminator.", model=driver.shown_model
        )
    settings = _with_overrides(driver.link, address)
    with speaking_of(address.label), ExitStack() as held:
        resource = parse_resource(address.resource or "")
        held.enter_context(exclusive_use(resource.place))
        listener = Listener(address.label, _opener(resource, address, settings), settings, address.timeout, trace)
        listener.held.push(held.pop_all())
    return listener, driver


@contextmanager
def speaking_of(instrument: str) -> Iterator[None]:
    """Put the instrument's name in front of any failure inside."""
    try:
        yield
    except InstrumentError as error:
        raise type(error)("{instrument}: {error}", instrument=instrument, error=error) from None


def _open_session(address: Address, driver: Driver | None, trace: Trace | None, held: ExitStack) -> Session:
    resource = parse_resource(address.resource or "")
    if address.gpib_address is not None:
        adapter = held.enter_context(shared_adapter(resource, address.gpib_address, _adapter_opener(resource, address)))
        return _connect_directly(address, partial(AdapterLink, adapter, address.gpib_address), driver, trace)
    held.enter_context(exclusive_use(resource.place))
    if resource.serial:
        return _connect_serial(address, resource, driver, trace)
    return _connect_directly(address, _opener(resource, address, LinkDefaults()), driver, trace)


def _opener(resource: Resource, address: Address, settings: LinkDefaults) -> Callable[[], Link]:
    if resource.endpoint and resource.serial:
        return partial(BridgeLink, resource.name, resource.endpoint, seconds_per_byte(settings.baud, settings.framing))
    if resource.serial:
        return partial(SerialLink, resource.name, settings.baud, settings.framing)
    if resource.endpoint and address.visa_library == "@py":
        return partial(SocketLink, resource.name, resource.endpoint)
    from daq_uncert.instruments.links.visa_link import VisaLink  # pyvisa is slow to load

    return partial(VisaLink, resource.name, address.visa_library)


def _adapter_opener(resource: Resource, address: Address) -> Callable[[], Link]:
    if resource.endpoint:
        return partial(SocketLink, resource.name, resource.endpoint)
    if not resource.serial:
        raise InputError(
            "gpib_address is for a Prologix or AR488 adapter, and {name} is neither a serial port nor a "
            "socket (TCPIP::host::1234::SOCKET). A GPIB card takes the address in its resource: "
            "GPIB0::22::INSTR.",
            name=resource.name,
        )
    return _opener(resource, address, _with_overrides(LinkDefaults(baud=ADAPTER_BAUD), address))


def _connect_directly(
    address: Address, opener: Callable[[], Link], driver: Driver | None, trace: Trace | None
) -> Session:
    """Where there are no settings to search for."""
    resource = address.resource or ""
    # A DG1022, which has only USB, needs time before its reply is read, and nothing says yet that this is none.
    cautious = LinkDefaults(write_delay=0.2 if resource.upper().startswith("USB") else 0.0)
    defaults = _with_overrides(driver.link if driver else cautious, address)
    session = Session(address.label, opener, defaults, address.timeout, trace)
    try:
        session.clear()
        session.identify()
    except BaseException as error:
        session.close()
        if isinstance(error, NoReplyError | GarbledError):
            advice = _BUS_ADVICE if address.gpib_address is None else _ADAPTER_ADVICE
            raise type(error)(joined(" ", [error.message, advice])) from None
        raise
    return session


def _connect_serial(address: Address, resource: Resource, driver: Driver | None, trace: Trace | None) -> Session:
    """Try the driver's settings and then the other usual ones, keeping whatever the user fixed."""
    guesses = [_with_overrides(usual, address) for usual in (*([driver.link] if driver else []), *_SERIAL_GUESSES)]
    tried: dict[str, InstrumentError] = {}
    for guess in guesses:
        label = "the server's own settings" if resource.endpoint else f"{guess.baud} {guess.framing}"
        try:
            session = Session(address.label, _opener(resource, address, guess), guess, address.timeout, trace)
        except LinkError:
            if not tried:
                raise
            continue  # the adapter lacks these settings
        try:
            _probe(session)
            return session
        except BaseException as error:
            session.close()
            if not isinstance(error, NoReplyError | GarbledError):
                raise
            tried.setdefault(label, error)
    garbled = next((error for error in tried.values() if isinstance(error, GarbledError)), None)
    if garbled:
        raise GarbledError(
            "{garbled} The baud rate or the framing is probably wrong (tried {names}).",
            garbled=garbled,
            names=", ".join(tried),
        )
    raise NoReplyError(
        "no reply to *IDN? (tried {names}). Check the cable (HP and Agilent need a null-modem one with DTR "
        "and DSR wired, Keithley a straight one), that RS-232 is the interface chosen on the panel, and the "
        "baud rate, framing (8N2 or 7E2) and terminator. If the port is a GPIB adapter, give {gpib_address}.",
        names=", ".join(tried),
        gpib_address=option("gpib_address"),
    )


def _probe(session: Session) -> None:
    session.clear()
    with suppress(NoReplyError, GarbledError):
        session.identify(_PROBE_SECONDS)
        return
    session.go_remote()  # an HP instrument may stay silent in local
    session.resynchronise(_PROBE_SECONDS)


def _with_overrides(defaults: LinkDefaults, address: Address) -> LinkDefaults:
    given = {"baud": address.baud, "framing": address.framing, "terminator": address.terminator}
    return defaults.model_copy(update={key: value for key, value in given.items() if value})
