"""What makes a verdict quick: bricks grouped into blocks, and antithetic pairs."""

import math
import shutil

import numpy as np
import pytest
from pytest import approx
from walls import noted

import sfea
from sfea.report.verdict import verdict_content
from sfea.seismic import sampling
from sfea.seismic.capacity import capacity_of_campaign
from sfea.wall.loading.problem import build_problem
from sfea.wall.mesh import blocks, build_mesh
from sfea.wall.mesh.openings import find_openings

QUIET = {"workers": 1, "progress": False}
SPECTRUM = {"code": "EN1998-1", "type": 1, "ground": "C", "ag": 0.15}
SITE = sfea.load_site({"spectrum": SPECTRUM, "mass": {"floors_t": [3]}})
WINDOW = {"x": 700, "y": 400, "width": 500, "height": 560}
SHED = {
    "wall": {"length": 1900, "height": 1360, "thickness": 230, "openings": [WINDOW]},
    "floors": [{"level": 1360, "load_kN": 20}],
    "protocol.drifts_pct": [0.1, 0.3, 0.6],
}
AS_BUILT = {
    "wall.height": 8000,
    "wall.top_edge": [[0, 6400], [3000, 8000], [6000, 6400]],
    "lintel.depth": 240,
    "floors": [
        {"level": 3040, "load_kN": 120, "kind": "ring_beam", "depth": 240},
        {"level": 6080, "load_kN": 80},
    ],
    "zones": [{"x": 0, "y": 3500, "width": 6000, "height": 4500, "thickness": 230}],
    "loads": [
        {"x": 2800, "width": 300, "level": 1350, "load_kN": 30},
        {"x": 0, "width": 6000, "level": 8000, "load_kN": 12},
    ],
}


def front(changes):
    return sfea.load_study("house-front", changes)


@pytest.mark.parametrize("size", [2, 3])
def test_blocks_keep_the_openings_the_lintels_and_the_loads(size):
    def measured(study):
        mesh = build_mesh(study)
        problem, (x, y) = build_problem(study, mesh), mesh.nodes.T
        weights, forces = -problem.load[1 : 2 * len(x) : 2], problem.control.pattern[: 2 * len(x)]
        lintels = np.ptp(mesh.nodes[mesh.cells[mesh.cell_lintel]], axis=1).prod(axis=1).sum()
        holes = [edge for hole in find_openings(mesh) for edge in hole.box]
        moments = weights.sum(), weights @ x, weights @ y, forces[::2] @ y
        return [*holes, lintels, *moments], mesh.cell_unit.max()

    (real, bricks), (own, count) = (
        measured(front(AS_BUILT | {"mesh.blocks": k})) for k in (1, size)
    )
    assert own == approx(real, rel=1e-3)
    assert 0.9 / size**2 < count / bricks < 0.2 + 1 / size**2  # the gable keeps its bricks


@pytest.mark.parametrize("size", [1, 2, 3])
def test_a_wall_of_blocks_has_the_modulus_of_its_masonry(size):
    plain = {"wall": {"length": 2820, "height": 2880, "thickness": 200}, "unit.density": 0}
    plain |= {"floors": [{"level": 2880, "load_kN": 100}], "protocol.monotonic": 0.01}
    study = front(plain | {"mesh.blocks": size, "joint.shear_stiffness": 10})
    model = sfea.WallModel(study)
    state = model.simulate(np.zeros(model.dimension)).states["end"]
    shortening = -state.node_displacement[model.mesh.nodes[:, 1] > 2879, 1].mean()
    compliance = 2880 / study.unit.elastic_modulus + 36 / study.joint.normal_stiffness
    assert shortening == approx(100e3 / (2820 * 200) * compliance, rel=0.03)


@pytest.mark.parametrize(
    ("changes", "size"),
    [
        ({}, 2),
        (AS_BUILT, 2),
        ({"wall.length": 25000}, 3),
        ({"wall.length": 25000, "wall.openings": [WINDOW | {"x": 600}]}, 2),
        ({"wall.openings": [WINDOW | {"x": 400}]}, 1),
        ({"wall.openings": [WINDOW | {"lintel": False}]}, 1),
        ({"floors[1].load_kN": 205}, 2),  # 0.1 MPa is 210 kN
        ({"floors[1].load_kN": 215}, 1),
        ({"floors[1].load_kN": 215, "wall.openings": []}, 2),
        ({"loads": [{"x": 1000, "width": 900, "level": 3040, "load_kN": 100}]}, 1),
        ({"wall.bond": "stack"}, 1),
        ({"mesh.divisions": [1, 1]}, 1),
        ({"masonry.unit_height": 190}, 1),
        (SHED, 1),
    ],
)
def test_only_a_wall_that_suits_blocks_gets_them(changes, size):
    found, reason = blocks.suitable_size(front(changes))
    assert (found, bool(reason)) == (size, size == 1)


def test_blocks_that_do_not_suit_the_wall_get_a_warning(shed, tmp_path):
    heavy = front(SHED | {"floors": [{"level": 1360, "load_kN": 90}], "mesh.blocks": 2})
    found = sfea.assess_seismic(sfea.run(heavy, tmp_path, n=1, **QUIET), SITE)
    assert "unsuited_blocks" in {*noted(found.notes)} - {*noted(shed[0].notes)}


def test_a_users_mesh_has_no_bricks_to_group(tmp_path):
    sfea.write_mesh(sfea.preset("surveyed-pier"), path := tmp_path / "wall.msh")
    with pytest.raises(sfea.InputError, match=r"mesh\.blocks"):
        sfea.load_study("surveyed-pier", {"mesh.file": str(path), "mesh.blocks": 2})


@pytest.mark.parametrize("count", [8, 16])
def test_pairs_give_a_narrower_interval_that_holds_as_often(count):
    rng = np.random.default_rng(count)
    shared = (rng.normal(0, 0.13, (2000, count // 2, 1)) * [1, -1]).reshape(-1, count)
    samples = 1.3 * np.exp(shared + rng.normal(0, 0.05, shared.shape))
    paired, plain = (
        np.array([sampling.typical(each, True, in_pairs)[1] for each in samples])
        for in_pairs in (True, False)
    )
    assert np.mean((paired[:, 1] <= 1.3) & (paired[:, 2] >= 1.3)) == approx(0.95, abs=0.02)
    assert (
        np.log(paired[:, 2] / paired[:, 1]).mean() < 0.6 * np.log(plain[:, 2] / plain[:, 1]).mean()
    )


@pytest.fixture(scope="module")
def shed(tmp_path_factory):
    out = tmp_path_factory.mktemp("shed")
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(blocks.LEAST_BRICKS, 2, 100)
        yield sfea.assess(front(SHED), SITE, out, n=8, **QUIET), out


def test_a_verdict_says_how_it_was_reached_and_runs_no_tail(shed):
    found, out = shed
    assert found.as_dict()["blocks"] == 2
    assert all(words in found.basis for words in ("2 \u00d7 2", "98 %", "antithetic"))
    page = (out / "report.html").read_text(encoding="utf-8")
    assert found.basis in page and "Design strength" not in page and "beta=3.8" in page
    assert not list(out.glob("*/tail"))
    assert {"blocks", "antithetic"} <= {*noted(sfea.load_results(out / "uniform").summary().notes)}


def test_a_pair_draws_opposite_walls_and_the_interval_is_that_of_the_pairs(shed):
    results = sfea.load_results(shed[1] / "uniform")
    first, second, third = (results.realisation(k).normals for k in range(3))
    assert second == approx(-first) and abs(np.corrcoef(first, third)[0, 1]) < 0.2
    check = sfea.assess_seismic(results, SITE).methods["guerrini"]["near_collapse"]
    means = np.log(check.indices).reshape(4, 2).mean(axis=1)
    low, high = np.exp(means.mean() + np.array([-1, 1]) * 3.182 * means.std(ddof=1) / math.sqrt(4))
    assert (check.low, check.high) == approx((min(low, check.index), max(high, check.index)), 1e-3)


def test_half_a_pair_makes_the_realisations_count_as_independent(shed, tmp_path):
    folder = shutil.copytree(shed[1] / "uniform", tmp_path / "a")
    assert capacity_of_campaign(sfea.load_results(folder), SITE.mass).in_pairs
    (folder / "realisations/000002.npz").unlink()
    assert not capacity_of_campaign(sfea.load_results(folder), SITE.mass).in_pairs


def test_the_verdict_and_the_design_values_count_a_share_of_the_forces(shed, tmp_path, monkeypatch):
    results = sfea.load_results(shutil.copytree(shed[1] / "uniform", tmp_path / "a"))

    def values():
        wall = sfea.resistance(results, workers=1).design_values()
        curve = capacity_of_campaign(results, SITE.mass).curves[0][0].unlimited
        return np.array([wall["design_kN"], curve.force.max()])

    lowered = values()
    sfea.write_report(results, tmp_path / "a.html", site=SITE, beta=3.8, workers=1)
    assert f"Design strength<b>{lowered[0]:#.3g} kN" in (tmp_path / "a.html").read_text("utf-8")
    assert lowered[1] == approx(0.98 * results.realisation(0).envelope.pull.peak_kN)
    monkeypatch.setitem(blocks.FORCE_SHARE, 2, 1.0)
    assert lowered == approx(0.98 * values(), rel=1e-3)


def test_a_close_verdict_from_blocks_asks_for_real_bricks(shed):
    found, out = shed

    def codes(index):
        ag = 0.15 * min(each.value for each in found.index.values()) / index
        site = SITE.model_copy(update={"spectrum": SPECTRUM | {"ag": ag}})
        return noted(sfea.assess_seismic(out, site).notes)

    assert "close_with_blocks" in codes(1.05) and "close_with_blocks" not in codes(1.5)


def test_real_bricks_are_run_beside_the_blocks_and_then_take_their_place(
    shed, tmp_path, monkeypatch
):
    monkeypatch.setattr("sfea.workflows.assess.Report.html", lambda *_: "")
    out = shutil.copytree(shed[1], tmp_path / "a")
    real = sfea.assess(front(SHED), SITE, out, n=2, real_bricks=True, **QUIET)
    assert real.as_dict()["blocks"] == 1 and len(sfea.load_results(out / "uniform")) == 8
    assert sfea.load_results(out / "set-2/uniform").mesh.cell_unit.max() > 110
    monkeypatch.setattr(sfea.WallModel, "_simulate", None)
    assert sfea.assess_seismic(out, SITE).index == shed[0].index  # two are too few
    assert sfea.assess(front(SHED), SITE, out, n=8, **QUIET).index == shed[0].index
    with pytest.raises(sfea.InputError, match="set-2"):
        sfea.load_results(out)
    monkeypatch.setattr("sfea.seismic.sources.LEAST_SAMPLE", 2)
    assert sfea.assess_seismic(out, SITE).index == real.index
    assert sfea.assess(front(SHED), SITE, out, n=2, **QUIET).index == real.index
    assert verdict_content({"Blocks": shed[0], "Bricks": real})["unlike_blocks"]


def test_the_elements_of_blocks_say_so(shed, cli):
    assert "grouped into blocks" in cli("elements", shed[1] / "uniform")[2]
