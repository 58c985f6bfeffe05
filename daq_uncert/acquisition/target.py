"""Running until the expanded uncertainty is small enough."""

from daq_uncert.core.errors import InputError
from daq_uncert.evaluation.running import Evaluation
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.prefixes import engineering
from daq_uncert.metrology.series.spectrum import MIN_READINGS
from daq_uncert.setup.setup import Setup


def target_reached(target: float, setup: Setup, evaluation: Evaluation, options: Options) -> bool:
    """Whether the last result's U is down to `target`. Fails where Type B alone exceeds it.

    A short series can look steady by luck, so none counts until it is long enough to test for correlation.
    """
    name = setup.result_names[-1]
    if (result := evaluation.results.get(name)) is None:
        return False
    if target >= result.U:
        return all(sample.n >= MIN_READINGS for sample in evaluation.samples.values())
    without_scatter = {
        key: estimate._replace(terms=tuple(term for term in estimate.terms if term.type == "B"))
        for key, estimate in evaluation.estimates.inputs.items()
    }
    floor = setup.result(name, evaluation.estimates._replace(inputs=without_scatter), options).U
    if floor > target:
        wanted, least = (engineering(each, result.unit) for each in (target, floor))
        raise InputError(
            "U = {wanted} is out of reach: Type B alone gives {least} for {name}, and more readings will not "
            "help. Use a lower range, a better meter or a calibration certificate.",
            wanted=wanted,
            least=least,
            name=name,
        )
    return False
