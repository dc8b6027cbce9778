"""The manual's examples run, its links lead somewhere, and it names every key and function."""

import re
import runpy
import subprocess
import sys

import pytest
from typer.main import get_command
from walls import ROOT

import sfea
from sfea.cli import GROUPS, app
from sfea.study.assumptions import ASSUMPTIONS
from sfea.study.keys import known_keys
from sfea.study.presets import preset_text

SCRIPT = runpy.run_path(ROOT / "studies/manual/pages.py")
PATHS = sorted([*ROOT.glob("*.md"), ROOT / "studies/README.md", *ROOT.glob("docs/**/*.md")])
PAGES = {path.relative_to(ROOT).as_posix().removeprefix("docs/"): path for path in PATHS}
TEXT = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}
STEPS = {name: [*SCRIPT["STEP"].finditer(text)] for name, text in TEXT.items()}
QUICK = ("sh", "python")  # blocks of "bash" and "py" take too long to run here
COMMANDS = get_command(app).commands


def shrunk(text):
    if "House front" in text:
        blocks = text.replace("length = 225", "length = 990").replace("height = 70", "height = 390")
        return blocks + "[protocol]\ndrifts_pct = [0.2]\n[mesh]\ndivisions = [1, 1]\n"
    if re.search(r'name = "gooch2024-(I|VI?-published)', text):  # these last longest
        return re.sub(r"realisations = \d+", "realisations = 1", text)
    return text.replace("length = 1500", "length = 700").replace("height = 2800", "height = 400")


@pytest.mark.usefixtures("opengl")
@pytest.mark.parametrize(
    "page", [n for n in PAGES if any(s["language"] in QUICK for s in STEPS[n])]
)
def test_examples(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("loky.cpu_count", lambda: 1)  # starting workers would take most of the time
    # The same commands on a smaller pier, with a rougher tail, take seconds and not minutes.
    monkeypatch.setattr("sfea.study.files.preset_text", lambda name: shrunk(preset_text(name)))
    monkeypatch.setattr("sfea.design.tail.MOST_ROUNDS", 1)
    names = {}
    for step in STEPS[page]:
        SCRIPT["write_file"](step)
        if step["language"] == "python":
            exec(step["code"], names)
        elif step["language"] == "sh":
            for program, *arguments in SCRIPT["commands"](step["code"]):
                status, _, errors = cli(*arguments)
                assert (program, status) == ("sfea", 0), errors
                if "--out" in arguments:
                    assert (tmp_path / arguments[arguments.index("--out") + 1]).exists()


def test_the_slow_examples_use_commands_and_flags_that_exist():
    blocks = [step["code"] for own in STEPS.values() for step in own if step["language"] == "bash"]
    lines = [
        words[1:] for code in blocks for words in SCRIPT["commands"](code) if words[0] == "sfea"
    ]
    assert len(lines) > 20
    for name, *words in (each for each in lines if each != ["--version"]):
        flags = {flag for each in COMMANDS[name].params for flag in each.opts + each.secondary_opts}
        assert {word for word in words if re.match("--?[a-z]", word)} <= flags, (name, words)


def test_every_output_is_filled_in():
    outputs = [(n, s) for n in PAGES for s in STEPS[n] if (s["mark"] or "").startswith("output")]
    assert len(outputs) > 20 and [name for name, step in outputs if not step["code"]] == []


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    prose = SCRIPT["STEP"].sub("", TEXT[page])
    for link in re.findall(r'(?:\]\(|src=")([^):"]+)[)"]', prose):
        file, _, anchor = link.partition("#")
        target = PAGES[page].parent / file if file else PAGES[page]
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], link


def test_every_picture_is_shown_on_a_page():
    text = "".join(TEXT.values())
    pictures = [path.relative_to(ROOT / "docs") for path in ROOT.glob("docs/images/**/*.*")]
    assert len(pictures) > 20 and [each for each in pictures if each.as_posix() not in text] == []


def test_every_key_assumption_and_public_name_is_documented():
    def words(*pages):
        return {word for page in pages for word in re.findall(r"\w+", TEXT[page])}

    def keys(kind):
        return {key.rsplit(".", 1)[-1] for key in known_keys(kind)}

    assert keys(sfea.Study) <= words("reference/study-file.md", "how-to/survey.md")
    assert keys(sfea.Site) <= words("reference/site-file.md")
    assert keys(sfea.Building) - keys(sfea.Study) <= words("reference/building-file.md")
    assert set(sfea.__all__) <= words("reference/python-api.md")
    assert all(f"`{key}`" in TEXT["theory/wall-model.md"] for key in ASSUMPTIONS)


def test_the_help_lists_each_command_whole_in_its_group_and_explains_each_option(cli):
    shown = " ".join(cli("--help")[1].split())
    lines = [*GROUPS, *(f"{name} {each.help.splitlines()[0]}" for name, each in COMMANDS.items())]
    assert [line for line in lines if line not in shown] == []
    assert shown.index("Describe a wall") < shown.index(" assess ") < shown.index("Use the results")
    for name, command in COMMANDS.items():
        assert f"\nsfea {name} --help\n" in TEXT["reference/commands.md"]
        for each in (each for each in command.params if not each.hidden):
            assert len((each.help or "").split()) >= 4, (name, each.name)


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
