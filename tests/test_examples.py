"""Each example of the gallery runs, draws its picture, and gives a number that is known."""

import runpy

import pytest
from pytest import approx
from walls import ROOT


@pytest.fixture
def example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("loky.cpu_count", lambda: 1)

    def run(name):
        names = runpy.run_path(ROOT / "examples" / f"{name}.py")
        assert (tmp_path / "results" / f"{name}.png").stat().st_size > 10_000
        return names

    return run


@pytest.mark.usefixtures("opengl")
def test_the_tuff_pier_rocks_at_the_force_of_the_flexural_formula(example):
    found = example("pier_from_survey")
    load = 120 + 1450 * 9.81e-12 * 1200 * 2000 * 400
    crushing = 1e3 * load / (1200 * 400) / (0.85 * 1.2 * 0.45 * 4**0.7 * 2**0.3)
    assert found["results"].peaks_kN.mean() == approx(load * 600 / 2000 * (1 - crushing), rel=0.1)


def test_set_five_has_the_papers_strength(example):
    assert example("papers_walls")["results"].peaks_kN.mean() == approx(104.0, rel=0.05)


def test_ties_strengthen_the_facade_but_not_beyond_a_rigid_block(example):
    strengths = example("facade_with_ties")["strengths"]
    weight = 200 + 1450 * 9.81e-12 * 350 * (6000 * 6400 - 2200 * (2200 + 1500))
    assert 1.05 * strengths["As found"] < strengths["Tied"] < weight * 3000 / 4500


def test_the_fragility_is_that_of_an_independent_script(example):
    curve = example("seismic_fragility")["assessment"].fragility["near_collapse"]
    assert (curve.median_g, curve.beta) == approx((0.322, 0.540), rel=0.01)


def test_the_laboratory_curve_exceeds_the_simulation_as_in_the_paper(example):
    assert example("laboratory_curve")["ratio"] == approx(46.0 / 41.2, rel=0.04)


def test_the_notebook_shows_tables_and_openturns_agrees_on_the_index(tmp_path):
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(ROOT / "examples/reliability.ipynb", as_version=4)
    # The kernel may send a printed number and its line end as two outputs.
    resources = {"metadata": {"path": tmp_path}}
    NotebookClient(notebook, resources=resources, coalesce_streams=True).execute()
    summary, design, theirs, ours, *_ = (c.outputs[-1] for c in notebook.cells if c.get("outputs"))
    assert "Peak force" in summary.data["text/html"] and "design_kN" in design.data["text/html"]
    assert float(theirs.text) == approx(float(ours.text), abs=0.005)
    assert (tmp_path / "results/reliability.png").exists()
