"""The scripts of studies/ use private modules, which may move. Most take too long to run here."""

import ast
import importlib.util
import sys

import pytest
from walls import ROOT

SCRIPTS = sorted((ROOT / "studies").rglob("*.py"))
HELPERS = [*SCRIPTS, *(ROOT / "tests").glob("*.py")]
MARKS = str.maketrans("(,:", "   ")


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_script_finds_all_that_it_imports_from_sfea(script):
    tree, names = ast.parse(script.read_text(encoding="utf-8")), {}
    helpers = [*script.parent.glob("*.py"), *HELPERS]  # as in Python, its own folder comes first
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            source = getattr(node, "module", None) or node.names[0].name
            if source.partition(".")[0] == "sfea":
                exec(ast.unparse(node), names)
            elif neighbour := next((each for each in helpers if each.stem == source), None):
                text = neighbour.read_text(encoding="utf-8")
                assert all(
                    each.name in (source, *text.translate(MARKS).split()) for each in node.names
                )
            elif source not in sys.modules and "opensees" not in source:
                assert importlib.util.find_spec(source.partition(".")[0]), source
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in names:
            owner = names[node.value.id]
            assert not isinstance(owner, type(ast)) or hasattr(owner, node.attr), ast.unparse(node)
