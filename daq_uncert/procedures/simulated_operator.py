"""Standing in for a person at a simulated bench: turning its knob, and reading a display that has no interface."""

from daq_uncert.acquisition.open_instruments import OpenInstruments
from daq_uncert.instruments.functions import function_named
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.procedures.operator import StepView
from daq_uncert.setup.sweeps.points import Point, numbers_in


class SimulatedOperator:
    """A stand-in for the person at a simulated bench. With no such bench in this process, it does nothing."""

    def __init__(self, instruments: OpenInstruments, units: dict[str, str]) -> None:
        self._benches, self._units = instruments.benches, units

    def turn(self, point: Point) -> None:
        """A supply or an autotransformer follows a voltage, and a calibrator the inputs that have its datasheet."""
        levels = {key: value for key, value in numbers_in(point.set).items() if key in point.by_hand}
        volts = [value * factor for key, value in levels.items() if (factor := prefixes.factor(self._units[key], "V"))]
        for bench in self._benches.values():
            if bench.circuit["source"] == "calibrator":
                bench.change(calibrator=bench.circuit["calibrator"] | _calibrator_outputs(point))
            elif bench.circuit["source"] != "generator" and len(volts) == 1:
                bench.change(level=volts[0])

    def display(self, view: StepView) -> str | None:
        """What the meter that is asked for shows, if the bench has one of its name and model."""
        if view.asking:
            file, settings = view.step.setup.file, view.typed[view.asking].settings
            name = file.inputs[view.asking].instrument or ""
            for bench in self._benches.values():
                if bench.hand_held.get(name) == (file.instruments[name].driver or "").lower():
                    return bench.display(name, settings.function or "", settings.range or 0.0)
        return None


def _calibrator_outputs(point: Point) -> dict[str, float]:
    outputs = {}
    for given in point.setup.inputs.values():
        function, source = given.table.function or "", point.setup.file.instruments.get(given.table.instrument or "")
        if given.meter and given.meter.driver.kind == "calibrator" and given.value is not None:
            outputs[function] = given.value * (prefixes.factor(given.unit, function_named(function).unit) or 1.0)
        elif source and source.typed and source.is_source:
            outputs |= {name: source.setting(name) or 0.0 for name in ("dcv", "acv")}
    return outputs
