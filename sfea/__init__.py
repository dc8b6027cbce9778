"""Stochastic finite element analysis of unreinforced masonry shear walls.

The public API is the names in `__all__` here and in the three modules of `sfea.closed_form`.
Everything else is private. Names load on first use, so that a script pays only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    pass

_HOMES = {
    "errors": ("InputError", "MissingLibraryError", "SfeaError"),
    "tables": ("TableOptions",),
    "study.model": ("Study",),
    "study.files": ("load_study", "preset", "save_study"),
    "mesh": ("write_mesh",),
    "response.envelope": ("envelope",),
    "response.measured": ("read_curve",),
    "response.realisation": ("Realisation",),
    "response.wall_model": ("WallModel",),
    "campaign.monte_carlo": ("run",),
    "campaign.results": ("Results", "load_results"),
    "statistics.tests": ("read_tests",),
    "statistics.fits": ("fit_distributions",),
    "statistics.model_error": ("estimate_model_error", "specimen_cov"),
    "statistics.model_error_file": ("ModelError", "load_model_error", "published_model_error"),
    "statistics.variables": ("Variable",),
    "statistics.reliability": ("as_openturns", "reliability", "resistance"),
    "statistics.comparison": ("compare_closed_forms",),
    "statistics.calibration": ("calibrate", "rank_settings"),
    "plots.wall": ("animate_cracks", "plot_cracks"),
    "plots.curves": ("plot_convergence", "plot_envelopes", "plot_hysteresis", "plot_strengths"),
    "plots.fits": ("plot_fits",),
    "plots.bending": ("plot_bending_charts",),
    "plots.export": ("export",),
    "plots.report": ("write_report",),
}
_HOME = {name: module for module, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("sfea")
    if name not in _HOME:
        raise AttributeError(f"module 'sfea' has no attribute {name!r}")
    return getattr(import_module(f"sfea.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return __all__
