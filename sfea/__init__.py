"""Stochastic finite element analysis of unreinforced masonry shear walls.

From a survey to design values, in mm, MPa and kN:

    study = sfea.preset("surveyed-pier").replace({"wall.length": 2000})  # see help(sfea.Study)
    results = sfea.run(study, "results/pier", n=8)
    sfea.resistance(results).design_values()
    sfea.plot_envelopes(results)

`assess` takes a study and a site to a seismic verdict.

The public API is the names in `__init__.pyi`, and in the `__all__` of `sfea.seismic` and of each
module of `sfea.closed_form`. Everything else is private. Names load on first use, so that a script
pays only for what it needs.
"""

from importlib import import_module
from typing import Any

import lazy_loader

_load, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in ("closed_form", "seismic")]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("sfea")
    return _load(name)
