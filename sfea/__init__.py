"""Stochastic finite element analysis of unreinforced masonry shear walls.

The public API is the names in `__init__.pyi`, and in the `__all__` of `sfea.seismic` and of each
module of `sfea.closed_form`. Everything else is private. Names load on first use, so that a script
pays only for what it needs.
"""

from importlib import import_module
from typing import Any

import lazy_loader

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("sfea")
    return _load(name)
