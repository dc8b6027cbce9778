"""The folder of `shake`. Only the parent process writes to it, and each file arrives whole.

shaken.toml      the wall or the building, as it was given
shaking.json     what the last command asked for: its parts, records, site and runs
models/          each part's tables and meshes
records/         each record, as a table
runs/            each run's histories and cracks, and a table of those histories
static/          the static assessment, for a fragility
"""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from sfea.base import limits
from sfea.base.errors import InputError, log, option
from sfea.base.files import check_holds_only, folder_name, read_text, replacing, write_text
from sfea.base.notes import Topic
from sfea.building.folder import difference
from sfea.building.joined import JoinedWalls
from sfea.building.joining import Joining
from sfea.campaign import records
from sfea.campaign.folder import read_mesh, write_mesh_arrays
from sfea.campaign.progress import showing
from sfea.campaign.workers import Workers
from sfea.dynamics.motion import GroundMotion
from sfea.dynamics.runs import FORMAT_VERSION, Part, Task, read_header, solve
from sfea.study.files import read_tables
from sfea.study.model import validate
from sfea.tables import write_table
from sfea.wall.model import WallModel

SUBJECT, CONTENTS, STATIC = "shaken.toml", "shaking.json", "static"
HISTORY_COLUMNS = ("time_s", "ground_g", "sway_mm", "base_shear_kN")
_FREE = {"realisations", "keep_states", "until_settled", "anchored", "anchored_top", "file"}


def holds_histories(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source, SUBJECT).is_file()


class ShakeFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def run_file(self, name: str, suffix: str = ".npz") -> Path:
        return self.path / "runs" / (Path(name).name + suffix)

    def check_belongs_to(self, tables: dict[str, Any]) -> None:
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path}: is a file. Give a folder for {option('out')}.")
        if not holds_histories(self.path):
            return check_holds_only(self.path, ())
        has_runs = any(self.path.glob("runs/*.npz")) or any(self.path.glob(f"{STATIC}/*"))
        if has_runs and (other := difference(read_tables(self.path / SUBJECT), tables, _FREE)):
            raise InputError(
                f"{self.path}: holds the time histories of another study, {other}. Choose another "
                f"{option('out')}."
            )

    def start(self, tables: dict[str, Any]) -> None:
        write_text(self.path / SUBJECT, f"# sfea {records.VERSION}\n{tomli_w.dumps(tables)}")
        for stale in (CONTENTS, "histories.csv", "seismic.json", "report.html"):
            (self.path / stale).unlink(missing_ok=True)

    def run(
        self, tasks: Sequence[Task], parts: Sequence[Part], pool: Workers, label: str | None
    ) -> list[dict[str, Any]]:
        """The header of each task. Those not stored yet are run. A `label` shows progress."""
        headers, by_name = {}, {part.name: part.shaken for part in parts}
        for task in (each for each in tasks if self.run_file(each.file).exists()):
            try:
                headers[task.file] = read_header(self.run_file(task.file))
            except records.Damaged:
                log.warning("%s is damaged, and will be run again.", self.run_file(task.file))
        # Each worker keeps the matrices of the part that it ran last.
        missing = sorted((t for t in tasks if t.file not in headers), key=lambda task: task.part)
        seconds = [
            by_name[t.part].expected_seconds(len(t.shaking.ground_g) * t.shaking.step_s)
            for t in missing
        ]
        counts, show = (len(tasks), len(headers)), bool(label and missing)
        with showing(label or "", *counts, show, pool.time_for(seconds), pool.is_local) as progress:
            for task, content in pool.map(partial(solve, progress.board), missing):
                with replacing(file := self.run_file(task.file)) as scratch:
                    scratch.write_bytes(content)
                headers[task.file] = read_header(file)
                progress.advance()
        return [headers[task.file] for task in tasks]

    def finish(
        self,
        about: dict[str, Any],
        parts: Sequence[Part],
        motions: Sequence[GroundMotion],
        headers: Sequence[dict[str, Any]],
    ) -> None:
        for part in parts:
            _, tables, meshes = part.model._recipe
            write_text(self.path / f"models/{part.key}.toml", tomli_w.dumps(tables))
            for k, mesh in enumerate(meshes if isinstance(part.model, JoinedWalls) else [meshes]):
                write_mesh_arrays(self.path / f"models/{part.key}-{k}.npz", mesh)
        for number, motion in enumerate(motions):
            times = motion.step_s * np.arange(len(motion.acceleration_g))
            rows = zip(times.tolist(), motion.acceleration_g.tolist(), strict=True)
            write_table(self._record_file(number, motion.name), ("time_s", "acceleration_g"), rows)
        for name in (header["file"] for header in headers):
            if not (table := self.run_file(name, ".csv")).exists():
                with records.opened(self.run_file(name)) as archive:
                    write_table(table, HISTORY_COLUMNS, archive["steps"].tolist())
        contents = {"format_version": FORMAT_VERSION, "sfea": records.VERSION, **about}
        contents["parts"] = [{"name": p.name, "key": p.key, "braced_t": p.braced_t} for p in parts]
        contents["records"] = [
            {
                "name": m.name,
                "step_s": m.step_s,
                "notes": [[n.severity, n.code, n] for n in m.notes],
            }
            for m in motions
        ]
        contents["runs"] = [header["file"] for header in headers]
        write_text(self.path / CONTENTS, json.dumps(contents, indent=2))

    def _record_file(self, number: int, name: str) -> Path:
        return self.path / f"records/{number + 1}-{folder_name(name)}.csv"

    def contents(self) -> dict[str, Any]:
        if not holds_histories(self.path):
            raise InputError(
                f"{self.path}: holds no time histories. Give a folder that `sfea shake` wrote."
            )
        if not (file := self.path / CONTENTS).is_file():
            raise InputError(
                f"{self.path}: the time histories in this folder are not finished. Run `sfea "
                "shake` again to resume them."
            )
        with suppress(json.JSONDecodeError, KeyError, TypeError):
            contents = json.loads(read_text(file, limits.STUDY_BYTES))
            if contents["format_version"] > FORMAT_VERSION:
                raise InputError(f"{file}: was written by a later release. Upgrade sfea.")
            return contents
        raise records.Damaged(f"{file}: is damaged. Run `sfea shake` again.")

    def part(self, entry: dict[str, Any]) -> Part:
        stem, braced = self.path / "models" / Path(entry["key"]).name, entry["braced_t"]
        tables = read_tables(stem.with_suffix(".toml"))
        meshes = [read_mesh(Path(f"{stem}-{k}.npz")) for k in range(len(tables.get("walls", [0])))]
        if "walls" in tables:
            return Part(entry["name"], JoinedWalls(Joining.model_validate(tables), meshes), None)
        return Part(entry["name"], WallModel(validate(tables), meshes[0]), braced and tuple(braced))

    def motions(self, entries: Sequence[dict[str, Any]]) -> list[GroundMotion]:
        return [
            GroundMotion(
                each["name"],
                np.loadtxt(self._record_file(k, each["name"]), delimiter=",", skiprows=1)[:, 1],
                each["step_s"],
                tuple(Topic(*topic).says(text) for *topic, text in each["notes"]),
            )
            for k, each in enumerate(entries)
        ]
