import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from PIL import Image
from pytest import approx
from walls import dry, simulate, small

import sfea
from sfea.plots import display


def crack_height(path):
    """Where the darkest blue lies, from 0 at the wall's base to 1 at its top."""
    pixels = np.asarray(Image.open(path).convert("RGB"), int)[:780]
    wall = np.flatnonzero((pixels == (0xE4, 0xD9, 0xCC)).all(axis=2).any(axis=1))
    blue = np.nonzero((pixels[..., 2] > 100) & (pixels[..., :2] < 50).all(axis=2))[0]
    return (wall.max() - blue.mean()) / np.ptp(wall)


@pytest.mark.usefixtures("opengl")
@pytest.mark.parametrize(("joint", "height"), [("base_joint", 0), ("top_joint", 1)])
def test_the_widest_crack_is_drawn_where_the_wall_slid(joint, height, tmp_path):
    wall = simulate(dry({f"{joint}.friction": 0.1, "protocol.monotonic": 2}))
    sfea.plot_cracks(wall, "end", tmp_path / "a.png")
    assert crack_height(tmp_path / "a.png") == approx(height, abs=0.03)


@pytest.mark.usefixtures("opengl")
def test_every_view_differs_and_an_animation_moves(set_v, cli, tmp_path):
    views = [
        "cracks",
        "normal_stress",
        "cohesion",
        "bed_thickness",
        "hysteresis",
        "envelopes",
        "strengths",
        "convergence",
    ]
    for view in views:
        assert cli("plot", set_v.folder, "--show", view, "--out", tmp_path / f"{view}.png")[0] == 0
    assert len({(tmp_path / f"{view}.png").read_bytes() for view in views}) == len(views)
    assert cli("plot", set_v.folder, "-r", 1, "--frames", 4, "--out", tmp_path / "a.gif")[0] == 0
    with Image.open(tmp_path / "a.gif") as animation:
        assert animation.n_frames == 5  # and the peak


def test_bad_requests(set_v, cli, tmp_path):
    for flags, message in (
        (["-r", 99], "no realisation 99"),
        (["--show", "x"], "cohesion"),
        (["--at", "x"], "ultimate"),
    ):
        status, _, errors = cli("plot", set_v.folder, "--out", tmp_path / "a.png", *flags)
        assert (status, message in errors) == (2, True)


def test_without_opengl_the_run_and_the_report_survive(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(display, "_probe", lambda: -11)
    sfea.save_study(small(), tmp_path / "a.toml")
    status, _, errors = cli("run", tmp_path / "a.toml", "--out", tmp_path / "r", "-n", 1, "--plots")
    assert (status, "libosmesa6" in errors) == (0, True)
    assert (tmp_path / "r/plots/hysteresis.png").exists()
    assert cli("plot", tmp_path / "r", "--out", tmp_path / "a.png")[0] == 3
    assert cli("report", tmp_path / "r", "--out", tmp_path / "a.html")[0] == 0
    assert "No picture" in (tmp_path / "a.html").read_text()


def test_measured_curves_are_drawn_over_simulated_ones(set_v, tmp_path):
    (tmp_path / "lab.csv").write_text("d_mm,force_kN\n0,0\n1,90\n2,70\n")
    wall = set_v.realisation(0)
    lines = (
        sfea.plot_hysteresis(wall, measured=[sfea.read_curve(tmp_path / "lab.csv")]).axes[0].lines
    )
    drawn = {line.get_label(): list(line.get_ydata()) for line in lines}
    assert (drawn["lab.csv"], drawn["Hysteresis"]) == ([0, 90, 70], list(wall.force_kN))


def test_vtu_files_hold_the_state_and_a_series_indexes_them(set_v, tmp_path):
    wall = set_v.realisation(0)
    sfea.export(wall, tmp_path / "a.vtu")
    sfea.export(wall, tmp_path / "series.pvd", frames=3)
    files = [
        entry.get("file") for entry in ElementTree.parse(tmp_path / "series.pvd").iter("DataSet")
    ]
    assert len(files) == 4
    for path in (tmp_path / "a.vtu", tmp_path / files[-1]):
        grid = meshio.read(path)
        assert grid.point_data["displacement_mm"][:, :2] == approx(
            wall.states["end"].node_displacement, abs=1e-6
        )
        assert grid.cell_data["crack_width_mm"][-1].max() == approx(
            wall.states["end"].crack_width.max(), rel=0.1
        )


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_stands_alone_and_users_text_stays_text(set_v, tmp_path):
    name = r'<script>alert("$\x$")</script> & {{ 7*7 }}'
    other = sfea.run(small({"name": name}), tmp_path / "r", n=1, progress=False)
    sfea.write_report([set_v, other], tmp_path / "a.html")
    page = Page((tmp_path / "a.html").read_text())
    assert "script" not in page.tags
    assert name in page.text
    assert all(link.startswith(("#", "data:image/png")) for link in page.links)
    assert f"{set_v.peaks_kN.mean():.2f} [" in page.text
    assert f"{sfea.estimate_model_error([set_v])['shear_sliding'].mean:.3f} [" in page.text
    assert "a fit needs 8 values" in page.text
    assert not re.search(r"\bnan\b", page.text, re.IGNORECASE)
