"""The report: one HTML file that needs nothing else."""

import base64
import io
import logging
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from matplotlib.figure import Figure

from sfea.assessment.fits import fit_distributions
from sfea.campaign.records import VERSION
from sfea.campaign.results import Results
from sfea.campaign.summary import MEASURES
from sfea.distributions import Floats
from sfea.errors import InputError, SfeaError
from sfea.files import PathLike, check_suffix, write_text
from sfea.intervals import with_interval
from sfea.plots.curves import plot_convergence, plot_envelopes, plot_strengths
from sfea.plots.fits import plot_fits
from sfea.plots.wall import crack_picture
from sfea.response.measured import Curve
from sfea.study.assumptions import assumptions
from sfea.study.files import study_text
from sfea.validation.comparison import compare_closed_forms
from sfea.validation.laboratory import WallTests, mean_measures, read_tests
from sfea.validation.model_error import ByMode, capacity_ratios, estimate_model_error


def write_report(
    results: Iterable[Results | PathLike],
    out: PathLike,
    *,
    tests: WallTests | None = None,
    measured: Sequence[Curve] = (),
    v_test: ByMode = None,
    v_spec: ByMode = None,
) -> None:
    """A part that cannot be made is replaced by the reason, and the rest is still written."""
    check_suffix(out, ".html", ".htm")
    campaigns = [item if isinstance(item, Results) else Results(item) for item in results]
    tests = tests or read_tests()
    content: dict[str, Any] = {"studies": [_study(each, tests, measured) for each in campaigns]}
    try:
        content["model_error"] = estimate_model_error(
            campaigns, tests, v_test=v_test, v_spec=v_spec
        )
        ratios = capacity_ratios(campaigns, tests).values
        content["error_fits"] = {mode: _fits(x, "Tested / simulated") for mode, x in ratios.items()}
    except InputError as error:
        content["no_model_error"] = str(error)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True
    )
    template = environment.get_template("report.html.j2")
    write_text(
        out, template.render(content, version=VERSION, measures=MEASURES, interval=with_interval)
    )


def _study(results: Results, tests: WallTests, measured: Sequence[Curve]) -> dict[str, Any]:
    walls = tests.of(results.study)
    tested = mean_measures(walls)._asdict() if walls else {}
    return {
        "study": results.study,
        "summary": results.summary(),
        "tested": {name: value for name, value in tested.items() if not np.isnan(value)},
        "inputs": study_text(
            results.study.replace({"mesh.file": "mesh.msh"} if results.study.mesh.file else {})
        ),
        "assumptions": assumptions(results.study),
        "envelopes": _embed(plot_envelopes(results, measured=measured, tests=tests)),
        "strengths": _embed(plot_strengths(results, tests=tests)),
        "convergence": _embed(plot_convergence(results)) if len(results.peaks_kN) >= 4 else None,
        "gallery": _gallery(results),
        "fits": _fits(results.peaks_kN, "Peak force (kN)"),
        "closed_forms": compare_closed_forms(results, tests),
    }


def _gallery(results: Results) -> list[dict[str, str]]:
    """The weakest realisation of each mode, and the strongest of all."""
    table = np.sort(results.table[results.table["mode"] != ""], order="peak_kN")
    first = np.sort(np.unique(table["mode"], return_index=True)[1])
    chosen = {
        int(row["realisation"]): f"The weakest in {row['mode'].replace('_', ' ')}"
        for row in table[first]
    }
    if len(table):
        chosen.setdefault(int(table["realisation"][-1]), "The strongest")
    gallery = []
    for number, caption in chosen.items():
        realisation = results.realisation(number)
        fell = realisation.measures()["disp_ultimate_mm"] and "ultimate" in realisation.states
        try:
            stream = io.BytesIO()
            crack_picture(realisation, "ultimate" if fell else "peak").save(stream, "png")
            gallery.append({"caption": caption, "picture": _data_uri(stream)})
        except SfeaError as error:
            logging.getLogger("sfea").warning("The report lacks crack pictures: %s", error)
            return [*gallery, {"caption": f"No picture: {error}"}]
    return gallery


def _fits(sample: Floats, label: str) -> dict[str, Any]:
    try:
        fits = fit_distributions(sample)
    except InputError as error:
        return {"reason": str(error)}
    return {"fits": fits, "picture": _embed(plot_fits(sample, fits, label=label))}


def _embed(figure: Figure) -> str:
    stream = io.BytesIO()
    figure.savefig(stream, format="png")
    return _data_uri(stream)


def _data_uri(stream: io.BytesIO) -> str:
    return "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode()
