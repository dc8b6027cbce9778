"""The model error by failure mode, and its file. Reading one needs no mesher, solver or VTK."""

import dataclasses
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from scipy import special

from sfea.base import limits, old_formats
from sfea.base.display import Records, Tabular
from sfea.base.errors import InputError, log
from sfea.base.files import PathLike, read_text, write_text
from sfea.base.notes import Note, Severity, Topic, caution
from sfea.model_error.scope import Scope
from sfea.stats.intervals import Interval, with_interval
from sfea.stats.variables import Variable
from sfea.stats.variance_components import Group, VarianceComponents
from sfea.study.files import preset
from sfea.study.presets import SETS, published
from sfea.study.survey.fitted import EDITION, EDITIONS

FORMAT_VERSION = 1
ALL_BUT_CERTAIN = 0.01  # a COV
ENOUGH_LABORATORIES = 5
OTHER_ERRORS = ("drift", "simulated_drift", "stiffness")  # beside those of strength
_NoteCodes = dict[str, tuple[Severity, str]]
# These are left out where empty, as the releases before them did.
_LATER_KEYS = (
    *("v_between", "laboratories", "groups", "n_independent"),
    *("simulated_drift", "stiffness", "correlations", "by_unit"),
)


def remaining_cov(total: float, *parts: float) -> float:
    """Eqs 8 and 9: what is left of a COV without its parts; 0 if they are larger."""
    return math.sqrt(max(0.0, total**2 - sum(part**2 for part in parts)))


def cov_bounds(cov: float, freedom: int, *parts: float) -> Interval:
    """The 95 % interval of a sample's COV, or of what is left of it without these parts."""
    low, high = (cov * math.sqrt(freedom / special.chdtri(freedom, p)) for p in (0.025, 0.975))
    return remaining_cov(low, *parts), remaining_cov(high, *parts)


@dataclass(frozen=True)
class ModeError(Variable):
    """Test over prediction, as a `Variable`. By Eqs 7 to 9 of Gooch et al. (2024), its `cov` is
    V_ME; from a table of walls, that of a new wall.

    Attributes:
        n: How many simulations, or walls.
        v_measured: The scatter of the tests; from a table, that of test over prediction.
        v_test: That of the apparatus.
        v_spec: That of the specimens.
        v_exp: What is left of V_measured without those two.
        v_sfea: That of the simulations.
        n_tests: How many tests.
        mean_interval: 95 % confidence.
        v_sfea_interval: Likewise.
        v_measured_interval: Likewise.
        cov_interval: Likewise.
        v_between: The scatter between studies or laboratories.
        laboratories: How many, for a table of walls.
        groups: The statistics of each one's tests.
        n_independent: What a user's tests are worth, if some are copies.
    """

    n: int
    v_measured: float
    v_test: float
    v_spec: float
    v_exp: float
    v_sfea: float
    n_tests: int | None = None
    mean_interval: Interval | None = None
    v_sfea_interval: Interval | None = None
    v_measured_interval: Interval | None = None
    cov_interval: Interval | None = None
    v_between: float | None = None
    laboratories: int | None = None
    groups: tuple[Group, ...] | None = None
    n_independent: float | None = None

    def _caution(self) -> None:
        if self.cov >= ALL_BUT_CERTAIN:
            return
        what = f"all but deterministic, with a COV of {self.cov:.3f}"
        text = f"this model error is {what if self.cov else 'deterministic'}: Eq 8 subtracts as "
        text += "much scatter as the tests show. "
        text += f"Its mean is {with_interval(self.mean, self.mean_interval, 2)}. "
        low, high = self.cov_interval or (0.0, 0.0)
        if self.n_tests and self.n_tests > 1:
            if not self.cov_interval:  # the paper gives none
                parts = (self.v_test, self.v_spec, self.v_sfea)
                low, high = cov_bounds(self.v_measured, self.n_tests - 1, *parts)
            text += f"With {self.n_tests} tests, the 95 % interval of its COV is {low:.2f} to "
            text += f"{high:.2f}. "
        larger = max(high, self.v_measured)
        text += "A reliability index that takes it as certain is too high. Try a larger COV too"
        log.warning("%s, as in sfea.Variable(%.3g, %.2g).", text, self.mean, larger)

    def __repr__(self) -> str:
        return f"<ModeError: mean {self.mean:.3f}, COV {self.cov:.3f}>"


@dataclass(frozen=True)
class ModelError(Tabular):
    """Test over prediction. Index it by a failure mode, such as "hybrid", for that of the strength.

    Attributes:
        modes: The error of strength in each.
        omitted: The reason for each mode that has none.
        source: The tests.
        notes: Warnings.
        drift: Tested ultimate drift over the best estimate.
        scope: The model and the walls that it was measured on. Files of release 0.1 have none.
        simulated_drift: Tested ultimate drift over the simulated one.
        stiffness: Tested secant stiffness over the simulated one.
        correlations: Between their logarithms, as in `correlations["strength"]["simulated_drift"]`.
        kind: "packaged" with sfea; from a "table" of your own walls, which joins the packaged
            tests; or "by_mode", by Eqs 7 to 9. If none is given, it is inferred.
        is_of_piers: Whether all the walls behind it were plain piers. Likewise inferred.
    """

    modes: dict[str, ModeError]
    omitted: dict[str, str] = field(default_factory=dict)
    source: str = ""
    notes: tuple[Note, ...] = ()
    drift: ModeError | None = None
    scope: Scope | None = None
    simulated_drift: ModeError | None = None
    stiffness: ModeError | None = None
    correlations: dict[str, dict[str, float]] = field(default_factory=dict)
    kind: old_formats.ErrorKind | None = None
    is_of_piers: bool | None = None

    def __post_init__(self) -> None:
        keep = partial(object.__setattr__, self)
        if self.kind is None:
            has_laboratories = any(error.laboratories for error in self.modes.values())
            keep("kind", old_formats.error_kind(self.source, has_laboratories))
        if self.is_of_piers is None:
            shapes = self.scope.kinds.get("shape", ()) if self.scope else ()
            keep("is_of_piers", old_formats.is_of_piers(shapes))
        keep(
            "notes",
            tuple(n if isinstance(n, Note) else caution("stored").says(n) for n in self.notes),
        )

    @property
    def strength(self) -> ModeError:
        """The one error of strength, where all modes share it, as from a table of walls.

        One by Eqs 7 to 9 differs by mode, and raises `InputError`: index it by the mode.
        """
        if self.kind == "by_mode" or not self.modes:
            raise InputError(
                "this model error differs by failure mode. Choose one of "
                f'{", ".join(self.modes) or "none"}, as in error["{next(iter(self.modes), "")}"].'
            )
        return next(iter(self.modes.values()))

    @property
    def is_packaged(self) -> bool:
        """Whether it is one that came with sfea."""
        return self.kind == "packaged"

    @property
    def is_of_own_table(self) -> bool:
        """Whether it comes from a user's table of walls, and so joins the packaged tests."""
        return self.kind == "table"

    @property
    def is_narrow(self) -> bool:
        """Whether too few laboratories stand behind it to show how wrong a new wall may be."""
        return any((e.laboratories or 0) < ENOUGH_LABORATORIES for e in self.modes.values())

    def __getitem__(self, mode: str) -> ModeError:
        if mode not in self.modes:
            reason = f" ({self.omitted[mode]})" if mode in self.omitted else ""
            known = ", ".join(self.modes) or "none"
            raise InputError(f"there is no model error for {mode}{reason}. There is for: {known}.")
        return self.modes[mode]

    def __iter__(self) -> Iterator[str]:
        return iter(self.modes)

    def save(self, path: PathLike) -> None:
        """Write it, for `load_model_error`.

        Args:
            path: A .json file.
        """

        def stored(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
            return {k: v for k, v in pairs if k not in _LATER_KEYS or v not in (None, {})}

        content = {
            "format_version": FORMAT_VERSION,
            **dataclasses.asdict(self, dict_factory=stored),
        }
        content["note_codes"] = {note: [note.severity, note.code] for note in self.notes}
        for mode, error in self.modes.items():
            content["modes"][mode] = {"distribution": error.distribution} | content["modes"][mode]
        write_text(path, json.dumps(content, indent=2, allow_nan=False) + "\n")

    def __str__(self) -> str:
        lines = [f"Model error against {self.source}; 95 % intervals in brackets"]
        by_mode, pooled = (self.modes, None) if self.kind == "by_mode" else ({}, self.strength)
        titles = ("Strength", "Drift capacity", "Simulated drift", "Stiffness")
        for title, e in zip(
            titles, (pooled, *(getattr(self, n) for n in OTHER_ERRORS)), strict=True
        ):
            if e:
                lines.append(f"{title}: {_in_words(e, self.is_of_own_table)}")
        for mode, e in by_mode.items():
            lines += [
                f"{mode}: {e.distribution}, mean {with_interval(e.mean, e.mean_interval, 3)}, "
                f"COV {with_interval(e.cov, e.cov_interval, 3)}",
                f"    {e.n} simulations: V_SFEA {with_interval(e.v_sfea, e.v_sfea_interval, 3)}",
                f"    {e.n_tests or 'the'} tests: V_measured "
                f"{with_interval(e.v_measured, e.v_measured_interval, 3)}, "
                f"V_test {e.v_test:.3f}, V_spec {e.v_spec:.3f}, V_exp {e.v_exp:.3f}",
            ]
        lines += [f"{mode}: no estimate, {reason}" for mode, reason in self.omitted.items()]
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])

    def _rows(self) -> Records:
        errors = {**self.modes, **{name: getattr(self, name) for name in OTHER_ERRORS}}
        shown = ("mean", "cov", "n_tests", "laboratories", "v_measured", "v_sfea")
        for name, error in errors.items():
            if error:
                yield {"of": name} | {key: getattr(error, key) for key in shown}

    def __repr__(self) -> str:
        return f"<ModelError against {self.source:.70}>"


def _in_words(e: ModeError, is_own: bool) -> str:
    law = f"lognormal, mean {with_interval(e.mean, e.mean_interval, 2)}, COV {e.cov:.3f}"
    tests = "1 wall" if e.n == 1 else f"{e.n} walls"
    tests += " of 1 laboratory" if e.laboratories == 1 else f" of {e.laboratories} laboratories"
    if is_own and e.groups:
        ratio = math.exp(VarianceComponents.of(e.groups).centre)
        return f"test over prediction is {ratio:.2f} in {tests}. With the packaged tests: {law}"
    return f"{law}, from {tests}, which scatter by {e.v_measured:.3f}"


def load_model_error(path: PathLike) -> ModelError:
    """Read a model-error file.

    Args:
        path: From `ModelError.save`, or the model-error.json of `predict_walls`.

    Returns:
        The model error.

    Raises:
        InputError: If it is damaged, or of a later format.
    """
    from pydantic import TypeAdapter, ValidationError

    try:
        content = json.loads(read_text(Path(path), limits.STUDY_BYTES))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}.") from None
    version = content.get("format_version") if isinstance(content, dict) else None
    if version != FORMAT_VERSION:
        remedy = "Upgrade sfea." if isinstance(version, int) else "Is it a model-error file?"
        raise InputError(
            f"{path}: format_version must be {FORMAT_VERSION}, not {version!r}. {remedy}"
        )
    try:
        loaded = TypeAdapter(ModelError).validate_python(content)
        codes = TypeAdapter(_NoteCodes).validate_python(content.get("note_codes", {}))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{path}: {'.'.join(map(str, first['loc']))}: {first['msg']}") from None
    for mode, entry in loaded.modes.items():
        if content["modes"][mode].get("distribution") != entry.distribution:
            raise InputError(
                f"{path}: modes.{mode}.distribution: with a cov of {entry.cov:g} it must be "
                f'"{entry.distribution}".'
            )
    notes = (Topic(*codes[note]).says(note) if note in codes else note for note in loaded.notes)
    return dataclasses.replace(loaded, notes=tuple(notes))


def published_model_error() -> ModelError:
    """Table 12 of Gooch, Stewart and Masia (2024).

    Returns:
        The errors of the paper's own model, by failure mode.
    """
    numbers = ("mean", "cov", "v_measured", "v_test", "v_spec", "v_exp", "v_sfea")
    modes = {
        row["mode"]: ModeError(
            n=int(row["n"]),
            n_tests=int(row["tests"]),
            **{key: float(row[key]) for key in numbers},  # type: ignore[arg-type]
        )
        for row in published("gooch2024_model_error")
    }
    note = "these are the errors of the paper's model. `sfea model-error` gives those of sfea."
    source = "Gooch, Stewart and Masia (2024), Table 12"
    omitted = {"hybrid": "the paper gives none"}
    scope = Scope.of(preset(f"gooch2024-{name}") for name in SETS)
    notes = (caution("papers_error").says(note),)
    return ModelError(modes, omitted, source, notes, scope=scope, kind="by_mode", is_of_piers=True)


def packaged_model_error(*, measured_strength: bool = True) -> ModelError:
    """The error of sfea's predictions from a survey, each made without its own laboratory.

    Args:
        measured_strength: Whether the masonry's compressive strength was measured.

    Returns:
        The errors of strength, drift and stiffness, with their correlations.
    """
    return packaged_file(measured_strength, EDITION)


def packaged_file(measured_strength: bool, edition: int) -> ModelError:
    name = "model_error.json" if measured_strength else "model_error_least_survey.json"
    return load_model_error(EDITIONS / str(edition) / name)
