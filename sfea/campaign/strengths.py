"""Many evaluations of a wall with no result folder, for samplers and optimisers."""

import pickle
import weakref
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sfea.base.arrays import Floats
from sfea.base.errors import InputError, optional
from sfea.campaign.workers import Workers
from sfea.study.model import Study
from sfea.wall.model import WallModel


def pack(model: WallModel) -> bytes:
    """A wall as a message to a worker, and as the key to the matrices that it has assembled."""
    return pickle.dumps(model._recipe)


@lru_cache(maxsize=2)
def unpack(wall: bytes) -> WallModel:
    build, *arguments = pickle.loads(wall)  # our own message to our own worker, never a stored file
    return build(*arguments)


class Strengths:
    """Rows of standard normals -> strengths in kN. The workers last as long as this does."""

    def __init__(self, study: Study, workers: int | None) -> None:
        model = WallModel(study)
        self.dimension, self._wall, self._workers = model.dimension, pack(model), Workers(workers)
        weakref.finalize(self, self._workers.__exit__)

    def __call__(self, normals: ArrayLike) -> Floats:
        rows = np.asarray(normals, float).tolist()
        return np.array(self._workers.map_in_order(partial(_strength, self._wall), rows))


def _strength(wall: bytes, normals: Sequence[float]) -> float:
    return unpack(wall)(normals)


def as_openturns(study: Study, *, workers: int | None = None) -> tuple[Any, Any]:
    """Return the strength of a wall as an OpenTURNS function, with the distribution of its input.

    The function takes independent standard normal variables, and returns the strength in kN. Local
    worker processes share the points of a sample. The function raises an error if an analysis does
    not converge.

    Args:
        study: The study of the wall.
        workers: The number of local worker processes. By default, there is one for each core.

    Returns:
        The function, and the standard normal distribution that has the dimension of its input.

    Raises:
        InputError: If the study has no random quantity.
        MissingLibraryError: If OpenTURNS is not installed.

    Examples:
        >>> import sfea
        >>> strength, inputs = sfea.as_openturns(sfea.preset("gooch2024-V"), workers=1)
        >>> peaks = strength(inputs.getSample(2))
        >>> peaks.getSize(), list(peaks.getDescription())
        (2, ['peak_kN'])
    """
    ot, strengths = optional("openturns"), Strengths(study, workers)
    if strengths.dimension == 0:
        raise InputError(
            f"{study.name}: has no random quantity. Give at least one property a distribution."
        )
    function = ot.PythonFunction(
        strengths.dimension, 1, func_sample=lambda x: strengths(x)[:, None]
    )
    function.setOutputDescription(["peak_kN"])
    return function, ot.Normal(strengths.dimension)
