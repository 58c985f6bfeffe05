"""The warnings about readings that a result lacks."""

from daq_uncert.core.messages import Message
from daq_uncert.metrology.result import ResultWarning


def overload_warning(count: int) -> ResultWarning:
    return ResultWarning("overload", Message("Overloads left out: {count:,}.", count=count))


def cut_short_warning(end: str) -> ResultWarning:
    return ResultWarning(
        "cut-short", Message("The run was set to go on until {end}, and has not got that far.", end=end)
    )


def suspect_warning(count: int) -> ResultWarning:
    return ResultWarning(
        "suspect",
        Message("Readings withdrawn, since an instrument may have had other settings: {count:,}.", count=count),
    )
