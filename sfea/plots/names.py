"""The names of a façade's piers and spandrels, written on its picture."""

from typing import Any

import numpy as np

from sfea.distributions import Floats
from sfea.mesh.arrays import WallMesh
from sfea.response.frame.layout import find_frame
from sfea.study.model import Study

LETTER = 0.62 / 72  # the width of one, in inches for each point of size
BEHIND = {"fc": "white", "alpha": 0.65, "lw": 0, "pad": 0.8}  # cracks still show through
SMALLEST, LARGEST = 6.5, 10.0  # points


def draw_names(axis: Any, study: Study, mesh: WallMesh, nodes: Floats, scale: float) -> None:
    """Each moves with the masonry under it. `scale` is in inches for each mm."""
    if (frame := find_frame(study, mesh)) is None or len(frame.elements) == 1:
        return
    for element in frame.elements:
        box, text = element.box, element.name.capitalize()
        is_upright = box.width * scale < LETTER * SMALLEST * 8 and box.height > box.width
        room = (box.height if is_upright else box.width) * scale / LETTER
        if room < SMALLEST * len(text) and box.height * scale > 0.3:
            text = text.replace(" ", "\n")
        nearest = np.linalg.norm(mesh.nodes - box.centre, axis=1).argmin()
        axis.text(
            *(box.centre + nodes[nearest] - mesh.nodes[nearest]),
            text,
            ha="center",
            va="center",
            size=np.clip(room / max(map(len, text.split("\n"))), SMALLEST, LARGEST),
            rotation=90 if is_upright else 0,
            bbox=BEHIND,
        )
