"""Many evaluations of a wall with no result folder, for samplers and optimisers."""

import pickle
import weakref
from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike

from sfea.campaign.workers import Workers
from sfea.distributions import Floats
from sfea.response.wall_model import WallModel
from sfea.study.model import Study


def pack(model: WallModel) -> bytes:
    """A wall as a message to a worker, and as the key to the matrices that it has assembled."""
    return pickle.dumps((model.study.as_dict(), model.mesh))


@lru_cache(maxsize=2)
def unpack(wall: bytes) -> WallModel:
    tables, mesh = pickle.loads(wall)  # our own message to our own worker, never a stored file
    return WallModel(Study.model_validate(tables), mesh)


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
