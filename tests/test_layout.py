"""Imports run one way through the package."""

import ast

from walls import ROOT

# Each package may import only those before it.
FOLDERS = [
    *("base", "stats", "tables", "curves", "study", "closed_form", "solver", "wall", "campaign"),
    *("laboratory", "model_error", "design", "building", "seismic", "dynamics", "plots"),
    *("report", "workflows", "cli"),
]


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{name.name}" for name in node.names)
        elif isinstance(node, ast.Import):
            yield from (name.name for name in node.names)


def test_no_folder_imports_a_later_one():
    package = ROOT / "sfea"
    assert {path.parent.name for path in package.glob("*/__init__.py")} == set(FOLDERS)
    assert {path.name for path in package.glob("*.py")} == {"__init__.py", "__main__.py"}
    rank = {name: place for place, name in enumerate(FOLDERS)} | {"__main__.py": len(FOLDERS)}
    for path in package.rglob("*.py"):
        own = rank.get(path.relative_to(package).parts[0], -1)
        for module in imported_modules(path):
            if module.startswith("sfea."):
                assert rank.get(module.split(".")[1], -1) <= own, f"{path} imports {module}"


def test_the_algebra_knows_nothing_of_walls():
    allowed = ("sfea.solver.algebra.", "sfea.solver.compiler.", "sfea.base.arrays.")
    for path in (ROOT / "sfea/solver/algebra").glob("*.py"):
        ours = [name for name in imported_modules(path) if name.startswith("sfea.")]
        assert all(name.startswith(allowed) for name in ours), path


def test_a_wall_is_built_up_from_its_mesh():
    package, order = "wall", ["mesh", "materials", "loading", "analysis", "model.py", "replay.py"]
    parts = [name.removesuffix(".py") for name in order]
    for place, part in enumerate(order):
        source = ROOT / "sfea" / package / part
        later = tuple(f"sfea.{package}.{name}." for name in parts[place + 1 :])
        for path in source.rglob("*.py") if source.is_dir() else [source]:
            assert not any(f"{name}.".startswith(later) for name in imported_modules(path)), path


def test_the_solver_knows_no_study_and_no_mesh():
    for path in (ROOT / "sfea/solver").rglob("*.py"):
        ours = [name for name in imported_modules(path) if name.startswith("sfea.")]
        assert all(name.startswith(("sfea.solver.", "sfea.base.")) for name in ours), path
