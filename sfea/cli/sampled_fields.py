"""A closed-form command that was given a result folder."""

import math
from dataclasses import asdict
from typing import Any

import sfea
from sfea.cli import options


def show_comparison(folder: str, as_json: bool, **settings: Any) -> None:
    comparison = sfea.compare_closed_forms(sfea.load_results(folder), **settings)
    if not as_json:
        print(comparison)
        return
    names = comparison.table.dtype.names or ()
    rows = [
        {name: None if math.isnan(value) else value for name, value in zip(names, row, strict=True)}
        for row in comparison.table.tolist()
    ]
    estimates = {label: asdict(value) for label, value in comparison.estimates.items()}
    options.show({"estimates": estimates, "rows": rows, "notes": comparison.notes}, as_json)
