"""The model error by failure mode, and its file. Reading one needs no mesher, solver or VTK."""

import dataclasses
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from sfea import limits
from sfea.errors import InputError
from sfea.files import PathLike, read_text, write_text
from sfea.intervals import Interval, with_interval
from sfea.study.presets import published
from sfea.variables import Variable

FORMAT_VERSION = 1


@dataclass(frozen=True)
class ModeError(Variable):
    """Test capacity over simulated capacity, for one mode. `cov` is V_ME of Eq 8."""

    n: int  # simulations
    v_measured: float
    v_test: float
    v_spec: float
    v_exp: float
    v_sfea: float
    n_tests: int | None = None
    mean_interval: Interval | None = None  # 95 %, from the scatter of the simulations alone
    v_sfea_interval: Interval | None = None
    v_measured_interval: Interval | None = None
    cov_interval: Interval | None = None


@dataclass(frozen=True)
class ModelError:
    """Index it by mode. `omitted` gives the reason for each mode that has no estimate."""

    modes: dict[str, ModeError]
    omitted: dict[str, str] = field(default_factory=dict)
    source: str = ""
    notes: tuple[str, ...] = ()

    def __getitem__(self, mode: str) -> ModeError:
        if mode not in self.modes:
            reason = f" ({self.omitted[mode]})" if mode in self.omitted else ""
            known = ", ".join(self.modes) or "none"
            raise InputError(f"there is no model error for {mode}{reason}. There is for: {known}.")
        return self.modes[mode]

    def __iter__(self) -> Iterator[str]:
        return iter(self.modes)

    def save(self, path: PathLike) -> None:
        content = {"format_version": FORMAT_VERSION, **dataclasses.asdict(self)}
        for mode, error in self.modes.items():
            content["modes"][mode] = {"distribution": error.distribution, **vars(error)}
        write_text(path, json.dumps(content, indent=2, allow_nan=False) + "\n")

    def __str__(self) -> str:
        lines = [f"Model error against {self.source}; 95 % intervals in brackets"]
        for mode, e in self.modes.items():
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


def load_model_error(path: PathLike) -> ModelError:
    """Read a file written by `sfea model-error`."""
    from pydantic import TypeAdapter, ValidationError

    try:
        content = json.loads(read_text(Path(path), limits.STUDY_BYTES))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: not valid JSON: {error}.") from None
    version = content.get("format_version") if isinstance(content, dict) else None
    if version != FORMAT_VERSION:
        remedy = "Is it a model-error file?" if version is None else "Upgrade sfea."
        raise InputError(
            f"{path}: format_version must be {FORMAT_VERSION}, not {version!r}. {remedy}"
        )
    try:
        loaded = TypeAdapter(ModelError).validate_python(content)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{path}: {'.'.join(map(str, first['loc']))}: {first['msg']}") from None
    for mode, entry in loaded.modes.items():
        if content["modes"][mode].get("distribution") != entry.distribution:
            raise InputError(
                f"{path}: modes.{mode}.distribution: with a cov of {entry.cov:g} it must be "
                f'"{entry.distribution}".'
            )
    return loaded


def published_model_error() -> ModelError:
    """Table 12 of Gooch, Stewart and Masia (2024)."""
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
    return ModelError(modes, {"hybrid": "the paper gives none"}, source, (note,))
