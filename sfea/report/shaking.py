"""The report on time histories."""

from typing import Any

from sfea.base.errors import SfeaError, log
from sfea.dynamics.result import LIMITS, TimeHistories
from sfea.plots.shaking import cracks, plot_dynamic_fragility, plot_history
from sfea.report.page import embed, rendered
from sfea.seismic.words import TITLES

MOST_ROWS = 400


def shaking_report(histories: TimeHistories) -> str:
    answer = histories.assessment
    content: dict[str, Any] = {"histories": histories, "answer": answer, "limits": LIMITS}
    content |= {"table": histories._table(MOST_ROWS), "titles": TITLES, "pictures": []}
    if answer:
        content |= {"limits": answer.limits, "fragility": embed(plot_dynamic_fragility(answer))}
    try:
        content["pictures"].append(embed(plot_history(worst := histories.worst())))
        content["pictures"] += map(embed, figures := cracks(worst))
        content["is_wide"] = figures[0].get_figwidth() > 1.5 * figures[0].get_figheight()
    except SfeaError as error:
        log.warning("A picture could not be drawn for the report: %s", error)
        content["reason"] = f"No picture: {error}"
    return rendered("shaking.html.j2", content)
