"""What is done to a wall. An analysis owns its control, its stopping rule and its measures.

`WallModel` makes the specimen and a campaign stores the outcome, whichever the analysis is.
"""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from sfea.base.notes import Note
from sfea.curves.envelope import Envelope
from sfea.study.model import Study
from sfea.wall.analysis.quasi_static import FacadeAnalysis, PierAnalysis

if TYPE_CHECKING:  # the solver loads Numba, which reading a result does not need
    from sfea.solver.specimen import Specimen
    from sfea.wall.analysis.drive import Observer, Outcome
    from sfea.wall.response.realisation import Realisation


class Analysis(Protocol):
    columns: list[tuple[str, str]]  # the name and NumPy type of each measure in a campaign's table
    fails_either_way: bool  # the wall has failed once one direction has

    def planned_steps(self) -> int:
        """0 if it runs until the wall fails. An analysis past the limit is refused here."""

    def expected_seconds(self, points: int) -> float:
        """Of CPU, for a wall with this many integration points."""

    def run(self, new_specimen: Callable[[], "Specimen"], observer: "Observer") -> "Outcome":
        """Load as many undamaged specimens as it needs."""

    def envelope(self, wall: "Realisation") -> Envelope:
        """The capacity curve in each direction that it loads."""

    def reached_kN(self, wall: "Realisation") -> tuple[float | None, float | None]:
        """The largest force in pull and in push."""

    def measures(self, wall: "Realisation") -> dict[str, float | None]:
        """The measures that a user sees."""

    def ultimate_mm(self, wall: "Realisation") -> tuple[float, bool]:
        """The ultimate displacement, and whether it is only a lower bound."""

    def has_failed(self, wall: "Realisation") -> bool:
        """Whether it has lost a fifth of its strength, and that was more than a spike of bond."""

    def recorded(self, wall: "Realisation") -> dict[str, Any]:
        """All that a record keeps beside its arrays. It includes the `columns`."""

    def direction_notes(self, rows: np.ndarray) -> Iterable[Note]:
        """What the campaign's means of the two directions would hide."""


def analysis_of(study: Study) -> Analysis:
    return FacadeAnalysis(study) if study.is_facade else PierAnalysis(study)
