"""What every report is made with: its templates, its pictures and its titles."""

import base64
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from sfea.base.display import as_sentence, spoken
from sfea.base.notes import gravest_first
from sfea.campaign.records import VERSION
from sfea.seismic.words import index_text
from sfea.study.keys import unit_of_key
from sfea.study.quantity import mean_of


def embed(figure: Figure) -> str:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=140)
    return "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode()


def rendered(template: str, content: dict[str, Any], **more: Any) -> str:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    environment.filters |= {"figures": _three_figures, "unit": unit_of_key, "spoken": spoken}
    environment.filters |= {"gravest_first": gravest_first, "index": index_text, "mean": mean_of}
    environment.filters["sentence"] = as_sentence
    return environment.get_template(template).render(content, version=VERSION, **more)


def distinct_titles(named: Sequence[tuple[str, Path]]) -> list[str]:
    """Before and after a repair, walls share a name. Their folders then tell them apart."""
    names, paths = [name for name, _ in named], [folder.resolve() for _, folder in named]
    places = [path.name for path in paths]
    if len(set(places)) < len(places):
        places = [path.parent.name for path in paths]
    if len(set(places)) < len(places):
        places = [str(number + 1) for number in range(len(paths))]
    pairs = zip(names, places, strict=True)
    return [f"{name} ({place})" if names.count(name) > 1 else name for name, place in pairs]


def _three_figures(value: float | None) -> str:
    if value is None:
        return "-"
    return format(value, ".0f" if abs(value) >= 99.95 else "#.3g" if abs(value) >= 1 else ".2f")
