"""The manual's examples run, its links lead somewhere, and it names every key and function."""

import re
import shlex
import subprocess
import sys

import pytest
from walls import ROOT

import sfea
from sfea.study.assumptions import ASSUMPTIONS
from sfea.study.keys import known_keys
from sfea.study.presets import preset_text

PAGES = {path.name: path for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])}
TEXT = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}
EXAMPLE = re.compile(r"^```(python|sh)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def shrunk(text):
    if "House front" in text:
        blocks = text.replace("length = 225", "length = 990").replace("height = 70", "height = 390")
        return blocks + "[protocol]\ndrifts_pct = [0.2]\n[mesh]\ndivisions = [1, 1]\n"
    return text.replace("length = 1500", "length = 700").replace("height = 2800", "height = 400")


@pytest.mark.usefixtures("opengl")
@pytest.mark.parametrize("page", [name for name in PAGES if EXAMPLE.search(TEXT[name])])
def test_examples(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("loky.cpu_count", lambda: 1)  # starting workers would take most of the time
    # The same commands on a smaller pier, with a rougher tail, take seconds and not minutes.
    monkeypatch.setattr("sfea.study.files.preset_text", lambda name: shrunk(preset_text(name)))
    monkeypatch.setattr("sfea.design.tail.MOST_ROUNDS", 1)
    names = {}
    for language, code in EXAMPLE.findall(TEXT[page]):
        if language == "python":
            exec(code, names)
            continue
        for line in code.splitlines():
            program, *arguments = shlex.split(line)
            status, _, errors = cli(*arguments)
            assert (program, status) == ("sfea", 0), errors
            if "--out" in arguments:
                assert (tmp_path / arguments[arguments.index("--out") + 1]).exists()


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    for link in re.findall(r"\]\(([^):]+)\)", TEXT[page]):
        file, _, anchor = link.partition("#")
        target = PAGES[page].parent / (file or page)
        assert target.exists(), link
        if anchor:
            text = TEXT[target.name].lower().translate(str.maketrans("-", " ", "'[]"))
            assert f"# {anchor.replace('-', ' ')}\n" in text, link


def test_every_key_assumption_and_public_name_is_documented():
    keys = {key.rsplit(".", 1)[-1] for key in known_keys(sfea.Study)}
    assert keys <= set(re.findall(r"\w+", TEXT["study-file.md"] + TEXT["survey.md"]))
    site = {key.rsplit(".", 1)[-1] for key in known_keys(sfea.Site)}
    assert site <= set(re.findall(r"\w+", TEXT["site-file.md"]))
    building = {key.rsplit(".", 1)[-1] for key in known_keys(sfea.Building)} - keys
    assert building <= set(re.findall(r"\w+", TEXT["building-file.md"]))
    assert set(sfea.__all__) <= set(re.findall(r"\w+", TEXT["python-api.md"]))
    assert all(f"`{key}`" in TEXT["model.md"] for key in ASSUMPTIONS)


def test_a_script_needs_no_main_guard_and_the_papers_script_prints_its_table(tmp_path):
    script = "import sfea\nprint(len(sfea.run(sfea.preset('gooch2024-V'), 'out', n=2, workers=2)))"
    (tmp_path / "plain.py").write_text(script)
    for path, expected in (
        (tmp_path / "plain.py", "2\n"),
        (ROOT / "studies/closed_forms/witzany.py", "1.06 / 1.059"),
    ):
        done = subprocess.run(
            [sys.executable, path], cwd=tmp_path, capture_output=True, text=True, check=True
        )
        assert done.stdout.count(expected) == 1
