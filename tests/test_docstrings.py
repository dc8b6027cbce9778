"""The example in the docstring of each main call runs, and prints what it says."""

import doctest
import importlib

import pytest
from walls import ROOT

import sfea

FILES = [
    path for path in sorted((ROOT / "sfea").rglob("*.py")) if ">>> " in path.read_text("utf-8")
]
MODULES = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in FILES]
EXAMPLES = {
    test.name: test
    for name in MODULES
    for test in doctest.DocTestFinder().find(
        importlib.import_module(name.removesuffix(".__init__")), globs={}
    )
    if test.examples
}


@pytest.mark.usefixtures("opengl")
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs_alone_in_an_empty_folder(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("loky.cpu_count", lambda: 1)  # starting workers would take most of the time
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(EXAMPLES[name], out=report.append).failed == 0, "".join(report)


def test_each_main_call_has_an_example():
    calls = """preset load_study run load_results WallModel estimate_model_error resistance
        reliability rank_inputs load_site load_building assess assess_seismic check_out_of_plane
        export_fragility shake read_ground_motion read_curve read_tests predict_walls sweep
        calibrate plot_cracks write_report"""
    assert [name for name in calls.split() if ">>> " not in getattr(sfea, name).__doc__] == []
