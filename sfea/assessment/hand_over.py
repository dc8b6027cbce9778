"""The wall itself, as a function for a reliability library."""

from typing import Any

from sfea.errors import InputError
from sfea.study.model import Study
from sfea.variables import optional


def as_openturns(study: Study, *, workers: int | None = None) -> tuple[Any, Any]:
    """The wall's strength in kN as an OpenTURNS function, and the distribution of its input.

    A sample is shared among local processes. An analysis that does not converge raises.
    """
    from sfea.campaign.strengths import Strengths

    ot, strengths = optional("openturns"), Strengths(study, workers)
    if strengths.dimension == 0:
        raise InputError(f"{study.name}: has no random quantity.")
    function = ot.PythonFunction(
        strengths.dimension, 1, func_sample=lambda x: strengths(x)[:, None]
    )
    function.setOutputDescription(["peak_kN"])
    return function, ot.Normal(strengths.dimension)
