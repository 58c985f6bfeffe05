"""The keywords of `daq_uncert.fit`, for an editor to complete. None leaves one as it is."""

from collections.abc import Iterable, Mapping, Sequence

from daq_uncert.setup.analysis import AnalyzeKeywords

# Those of `analyze` that are about one series or a formula, and so mean nothing to a fit.
NOT_FOR_FITS = ("type_a", "outliers", "averaging", "sensitivity", "noise", "pooled", "judge", "require")


class FitKeywords(AnalyzeKeywords, total=False):
    """The Type B keys of `analyze` are for y."""

    meter: str | None
    # The model, and what is asked of it
    degree: int | None
    origin: float | None
    ux: float | Iterable[float] | None
    uy: float | Iterable[float] | None
    at: float | Sequence[float] | None
    u_at: float | None
    inverse: float | Sequence[float] | None
    u_inverse: float | None
    tolerance: str | Mapping[str, str] | None  # type: ignore[misc]
    # The meter that read x
    x_unit: str | None
    x_accuracy: str | None
    x_driver: str | None
    x_function: str | None
    x_range: float | None
    x_resolution: float | None
    x_frequency: float | None
    x_interval: str | None
    x_meter: str | None
