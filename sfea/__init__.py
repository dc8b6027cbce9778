"""sfea is a tool for the stochastic finite element analysis of unreinforced masonry.

sfea simulates a wall many times, each time with different random material properties. From the
simulations it calculates design values and seismic verdicts. Lengths are in mm, stresses are in
MPa, and the forces in results are in kN.

If you are new to sfea, start with this script. It takes a ready-made study of a pier, changes the
length of the pier, simulates 8 realisations, and calculates the design values:

    import sfea

    study = sfea.preset("surveyed-pier").replace({"wall.length": 2000})
    results = sfea.run(study, "results/pier", n=8)
    print(results.summary())
    print(sfea.resistance(results).design_values())
    sfea.plot_envelopes(results, "envelopes.png")

The tutorial docs/tutorials/first-study.md explains these steps. For another task, start with the
help of one of these names, as in `help(sfea.Study)`:

- `Study`, `preset` and `load_study` describe a wall.
- `run` simulates a study, and `load_results` opens a result folder again.
- `resistance` and `reliability` give design values and a reliability index.
- `assess` gives a seismic verdict for a wall or a building at a site.
- `shake` runs time histories.
- `read_curve` and `read_tests` read the results of laboratory tests.
- `write_report` writes a report, and the `plot_...` functions draw pictures.
- `closed_form` contains the code formulas and three published closed-form methods.

The public API consists of the names in `sfea.__all__`, in `sfea.seismic.__all__`, and in the
`__all__` of each module of `sfea.closed_form`. Everything else is private. Each name is imported
when you first use it, so a script loads only the parts of sfea that it needs.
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
