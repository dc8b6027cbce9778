"""How a verdict spends little: blocks, antithetic pairs, and no more realisations than it needs."""

from typing import Any

from sfea.stats.fits import LEAST_SAMPLE
from sfea.study.model import Study
from sfea.study.sections import MonteCarlo


def made_quick(study: Study, size: int) -> Study:
    """With blocks of this size; and a façade in antithetic pairs, unless the study says not."""
    changes: dict[str, Any] = {"mesh.blocks": size if size > 1 else None}
    if study.is_facade and study.monte_carlo.antithetic is None:
        changes["monte_carlo.antithetic"] = True
    return study.replace(changes)


def first_count(sampling: MonteCarlo, n: int | None) -> tuple[int, bool]:
    """How many realisations to begin with, and whether more may be added."""
    is_open = n is None and sampling.realisations == MonteCarlo().realisations
    return LEAST_SAMPLE if is_open else sampling.realisations if n is None else n, is_open
