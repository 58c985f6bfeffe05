"""Keys of the lab's setup that have no effect where they stand."""

from daq_uncert.core.errors import located, remark_on_idle
from daq_uncert.core.messages import Message
from daq_uncert.core.toml_tables import read_toml
from daq_uncert.lab.curriculum.settings import GENERATOR, LabFile, LabInstrument
from daq_uncert.lab.session.opening import LabSessionOptions
from daq_uncert.setup.idle_keys import LINK, Need, not_for_a_meter, unmet

_OF_A_GENERATOR = ("channel", "max_voltage")
_OF_A_METER = ("accuracy", "combine", "nplc", "ac_filter", "ranges", "resistance", "resistance_limit", "resistances")
_GENERATOR: list[Need[LabInstrument]] = [Need(_OF_A_METER, Message("on the generator"), lambda _: False)]
_METER: list[Need[LabInstrument]] = [
    Need(("combine",), Message("without accuracy"), lambda meter: meter.accuracy),
    Need(("resistance_limit",), Message("without resistance"), lambda meter: meter.resistance),
]


def check_keys(session_options: LabSessionOptions) -> None:
    """Refuse a generator's key on a meter, and remark on the harmless keys."""
    keys = read_toml(session_options.setup) if session_options.setup else {}
    with located(session_options.setup):
        file = LabFile.checked({"convention": "lab"} | keys)
        for role, instrument in file.instruments.items():
            misplaced = [key for key in _OF_A_GENERATOR if key in instrument.model_fields_set]
            if misplaced and role != GENERATOR:
                raise not_for_a_meter(role, misplaced)
            needs, place = _GENERATOR if role == GENERATOR else _METER, f"instruments.{role}."
            remark_on_idle(unmet(LINK, instrument, instrument, place) | unmet(needs, instrument, instrument, place))
        own = file.options()
    if (file.trials or "trials" in session_options.options) and own.updated(
        **session_options.options
    ).method != "monte-carlo":
        remark_on_idle({"trials": Message("unless coverage is monte-carlo")})
