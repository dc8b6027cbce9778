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
    """One model error (test / prediction), as a random `Variable` with a mean and a COV.

    If the error was estimated by Eqs 7 to 9 of Gooch et al. (2024), `cov` is the paper's V_ME. If
    it was estimated from a table of walls, `cov` describes the error for a new wall.

    Attributes:
        n: The number of simulations. For a table of walls, it is the number of tested walls.
        v_measured: The COV of the tested strengths. For a table of walls, it is the standard
            deviation of `ln(test / prediction)`.
        v_test: The COV that the test apparatus causes.
        v_spec: The COV that differences between the specimens cause.
        v_exp: The part of `v_measured` that remains after `v_test` and `v_spec` are subtracted by
            Eq 9.
        v_sfea: The COV of the simulations.
        n_tests: The number of tests.
        mean_interval: The 95 % confidence interval of `mean`.
        v_sfea_interval: The 95 % confidence interval of `v_sfea`.
        v_measured_interval: The 95 % confidence interval of `v_measured`.
        cov_interval: The 95 % confidence interval of `cov`.
        v_between: The scatter of the error between studies, or between laboratories.
        laboratories: The number of laboratories, for a table of walls.
        groups: The statistics of the tests of each laboratory.
        n_independent: The number of independent walls that your own tests are equivalent to. It is
            less than the number of tests if some walls are copies of each other.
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
        what = f"almost deterministic, with a COV of {self.cov:.3f}"
        text = f"this model error is {what if self.cov else 'deterministic'}, because Eq 8 "
        text += "subtracts as much scatter as the tests show. "
        text += f"Its mean is {with_interval(self.mean, self.mean_interval, 2)}. "
        low, high = self.cov_interval or (0.0, 0.0)
        if self.n_tests and self.n_tests > 1:
            if not self.cov_interval:  # the paper gives none
                parts = (self.v_test, self.v_spec, self.v_sfea)
                low, high = cov_bounds(self.v_measured, self.n_tests - 1, *parts)
            text += f"With {self.n_tests} tests, the 95 % interval of its COV is {low:.2f} to "
            text += f"{high:.2f}. "
        larger = max(high, self.v_measured)
        text += "A reliability index is too high if it treats the model error as certain. "
        text += "Repeat the analysis with a larger COV"
        log.warning("%s, as in sfea.Variable(%.3g, %.2g).", text, self.mean, larger)

    def __repr__(self) -> str:
        return f"<ModeError: mean {self.mean:.3f}, COV {self.cov:.3f}>"


@dataclass(frozen=True)
class ModelError(Tabular):
    """The model errors (test / prediction) of strength, drift and stiffness.

    Index it by a failure mode, as in `error["hybrid"]`, to get the model error of strength in that
    mode.

    Attributes:
        modes: The model error of strength in each failure mode.
        omitted: The failure modes that have no model error, each with the reason.
        source: A description of the tests.
        notes: The warnings that belong to this result.
        drift: The tested ultimate drift divided by the best estimate of the drift capacity.
        scope: The model and the range of walls for which the error was measured. Files of release
            0.1 have no scope.
        simulated_drift: The tested ultimate drift divided by the simulated ultimate drift.
        stiffness: The tested secant stiffness divided by the simulated secant stiffness.
        correlations: The correlations between the logarithms of the errors, as in
            `correlations["strength"]["simulated_drift"]`.
        kind: Where the model error comes from. "packaged" means that it comes with sfea. "table"
            means that it comes from a table of your own tests, combined with the packaged tests.
            "by_mode" means that it was estimated for each failure mode, by Eqs 7 to 9 of Gooch et
            al. (2024). If no kind is given, sfea infers it from `source` and `modes`.
        is_of_piers: Whether all the tested walls were plain piers. If it is not given, sfea infers
            it.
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
        """The model error of strength, if all failure modes share the same error.

        The packaged error and an error from a table of walls have one error of strength. An error
        by Eqs 7 to 9 differs by failure mode, so this property raises `InputError`. Index that
        error by the mode instead.
        """
        if self.kind == "by_mode" or not self.modes:
            raise InputError(
                "this model error differs by failure mode. Choose one of "
                f'{", ".join(self.modes) or "none"}, as in error["{next(iter(self.modes), "")}"].'
            )
        return next(iter(self.modes.values()))

    @property
    def is_packaged(self) -> bool:
        """Whether this model error comes with sfea."""
        return self.kind == "packaged"

    @property
    def is_of_own_table(self) -> bool:
        """Whether it comes from your own table of walls, and is combined with packaged tests."""
        return self.kind == "table"

    @property
    def is_narrow(self) -> bool:
        """Whether it comes from fewer than five laboratories: too few to apply to a new wall."""
        return any((e.laboratories or 0) < ENOUGH_LABORATORIES for e in self.modes.values())

    def __getitem__(self, mode: str) -> ModeError:
        if mode not in self.modes:
            reason = f" ({self.omitted[mode]})" if mode in self.omitted else ""
            known = ", ".join(self.modes) or "none"
            raise InputError(
                f"there is no model error for {mode}{reason}. The modes that have a model error "
                f"are: {known}."
            )
        return self.modes[mode]

    def __iter__(self) -> Iterator[str]:
        return iter(self.modes)

    def save(self, path: PathLike) -> None:
        """Write the model error to a file that `load_model_error` can read.

        Args:
            path: The path of the .json file to write.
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
        lines = [f"Model error against {self.source}. Brackets give 95 % confidence intervals."]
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
    tests += " in 1 laboratory" if e.laboratories == 1 else f" in {e.laboratories} laboratories"
    if is_own and e.groups:
        ratio = math.exp(VarianceComponents.of(e.groups).centre)
        return (
            f"test / prediction is {ratio:.2f} for {tests}. Combined with the packaged tests: {law}"
        )
    return (
        f"{law}, from {tests}. The standard deviation of ln(test / prediction) is "
        f"{e.v_measured:.3f}"
    )


def load_model_error(path: PathLike) -> ModelError:
    """Read a model error from a file.

    Args:
        path: A file that `ModelError.save` wrote, or the model-error.json of `predict_walls`.

    Returns:
        The model error.

    Raises:
        InputError: If the file is damaged, or has the format of a later release.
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
                f"{path}: modes.{mode}.distribution: with a cov of {entry.cov:g}, the "
                f'distribution must be "{entry.distribution}".'
            )
    notes = (Topic(*codes[note]).says(note) if note in codes else note for note in loaded.notes)
    return dataclasses.replace(loaded, notes=tuple(notes))


def published_model_error() -> ModelError:
    """Return the model errors in Table 12 of Gooch, Stewart and Masia (2024).

    Returns:
        The model error of strength in each failure mode. These errors belong to the paper's own
        finite element model, and not to sfea.

    Examples:
        >>> import sfea
        >>> sfea.published_model_error()["diagonal_tension"]
        <ModeError: mean 1.000, COV 0.070>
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
    note = (
        "these are the model errors of the paper's own finite element model. `sfea model-error` "
        "gives the model errors of sfea."
    )
    source = "Gooch, Stewart and Masia (2024), Table 12"
    omitted = {"hybrid": "the paper gives none"}
    scope = Scope.of(preset(f"gooch2024-{name}") for name in SETS)
    notes = (caution("papers_error").says(note),)
    return ModelError(modes, omitted, source, notes, scope=scope, kind="by_mode", is_of_piers=True)


def packaged_model_error(*, measured_strength: bool = True) -> ModelError:
    """Return the model error that comes with sfea, for predictions from a survey.

    The error was measured on tested piers. Each pier was predicted by a survey rule that was fitted
    without the tests of that pier's laboratory.

    Args:
        measured_strength: Whether the compressive strength of the masonry was measured. If it is
            false, the error is for a survey that gives only the strengths of the units and the
            mortar.

    Returns:
        The model errors of strength, drift and stiffness, with their correlations.

    Examples:
        >>> import sfea
        >>> error = sfea.packaged_model_error()
        >>> print(f"mean {error.strength.mean:.2f}, COV {error.strength.cov:.3f}")
        mean 1.03, COV 0.205
    """
    return packaged_file(measured_strength, EDITION)


def packaged_file(measured_strength: bool, edition: int) -> ModelError:
    name = "model_error.json" if measured_strength else "model_error_least_survey.json"
    return load_model_error(EDITIONS / str(edition) / name)
