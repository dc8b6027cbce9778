"""Stochastic finite element analysis of unreinforced masonry shear walls.

The public API is the names in `__all__` here and in the three modules of `sfea.closed_form`.
Everything else is private. Names load on first use, so that a script pays only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sfea.campaign.monte_carlo import run as run
    from sfea.campaign.results import Results as Results
    from sfea.campaign.results import load_results as load_results
    from sfea.errors import InputError as InputError
    from sfea.errors import MissingLibraryError as MissingLibraryError
    from sfea.errors import SfeaError as SfeaError
    from sfea.mesh import write_mesh as write_mesh
    from sfea.plots.bending import plot_bending_charts as plot_bending_charts
    from sfea.plots.curves import plot_convergence as plot_convergence
    from sfea.plots.curves import plot_envelopes as plot_envelopes
    from sfea.plots.curves import plot_hysteresis as plot_hysteresis
    from sfea.plots.curves import plot_strengths as plot_strengths
    from sfea.plots.export import export as export
    from sfea.plots.fits import plot_fits as plot_fits
    from sfea.plots.report import write_report as write_report
    from sfea.plots.wall import animate_cracks as animate_cracks
    from sfea.plots.wall import plot_cracks as plot_cracks
    from sfea.response.envelope import envelope as envelope
    from sfea.response.measured import read_curve as read_curve
    from sfea.response.realisation import Realisation as Realisation
    from sfea.response.wall_model import WallModel as WallModel
    from sfea.statistics.calibration import calibrate as calibrate
    from sfea.statistics.calibration import rank_settings as rank_settings
    from sfea.statistics.comparison import compare_closed_forms as compare_closed_forms
    from sfea.statistics.fits import fit_distributions as fit_distributions
    from sfea.statistics.laboratory import read_tests as read_tests
    from sfea.statistics.model_error import estimate_model_error as estimate_model_error
    from sfea.statistics.model_error import specimen_cov as specimen_cov
    from sfea.statistics.model_error_file import ModelError as ModelError
    from sfea.statistics.model_error_file import load_model_error as load_model_error
    from sfea.statistics.model_error_file import published_model_error as published_model_error
    from sfea.statistics.reliability import as_openturns as as_openturns
    from sfea.statistics.reliability import reliability as reliability
    from sfea.statistics.reliability import resistance as resistance
    from sfea.statistics.variables import Variable as Variable
    from sfea.study.files import load_study as load_study
    from sfea.study.files import preset as preset
    from sfea.study.files import save_study as save_study
    from sfea.study.files import write_preset as write_preset
    from sfea.study.model import Study as Study
    from sfea.tables import TableOptions as TableOptions

_HOMES = {
    "errors": ("InputError", "MissingLibraryError", "SfeaError"),
    "tables": ("TableOptions",),
    "study.model": ("Study",),
    "study.files": ("load_study", "preset", "save_study", "write_preset"),
    "mesh": ("write_mesh",),
    "response.envelope": ("envelope",),
    "response.measured": ("read_curve",),
    "response.realisation": ("Realisation",),
    "response.wall_model": ("WallModel",),
    "campaign.monte_carlo": ("run",),
    "campaign.results": ("Results", "load_results"),
    "statistics.laboratory": ("read_tests",),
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
