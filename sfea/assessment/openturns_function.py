"""The wall itself, as a function for a reliability library."""

from typing import Any

from sfea.errors import InputError, optional
from sfea.study.model import Study


def as_openturns(study: Study, *, workers: int | None = None) -> tuple[Any, Any]:
    """The wall's strength in kN as an OpenTURNS function, and the distribution of its input.

    A sample is shared among local processes. An analysis that does not converge raises.

    Args:
        study: The wall.
        workers: Local processes. By default, all cores.

    Returns:
        The function, and a standard normal distribution of its dimension.

    Raises:
        InputError: If nothing is random.
        MissingLibraryError: If OpenTURNS is not installed.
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
