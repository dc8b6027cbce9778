"""Run the commands of the manual's pages, and put their output and pictures into the pages.

Usage: python studies/manual/pages.py [--resume] [PAGE.md ...]

Each page runs in an empty folder under results/manual/. With --resume, the result folders of the
last run stay, so that only the texts and pictures are made again. CONTRIBUTING.md lists the marks
that a page can use.
"""

import io
import logging
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from contextlib import chdir, redirect_stdout
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

from sfea import cli
from sfea.base.errors import log

ROOT = Path(__file__).resolve().parents[2]
STEP = re.compile(
    r"^<!-- edit: (?P<edit>[^\n]*) -->$"
    r"|^(?:<!-- (?P<mark>not run|output[^\n]*) -->\n+)?"
    r'```(?P<language>\w+)(?: title="(?P<file>[^"]+)")?\n(?P<code>.*?)^```$',
    re.DOTALL | re.MULTILINE,
)
WIDTH = 100  # characters that fit in the site's column


def commands(code):
    """Each line of a shell block, as its words."""
    lines = code.replace("\\\n", " ").splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


def write_file(step):
    if step["file"]:
        Path(step["file"]).write_text(step["code"], encoding="utf-8")


def printed_by(step, names):
    """What a terminal shows for a block, without the progress bars."""
    shown = io.StringIO()
    terminal = SimpleNamespace(stdout=shown, stderr=shown, exit=sys.exit)
    with redirect_stdout(shown), mock.patch.object(cli, "sys", terminal):
        if step["language"] in ("python", "py"):
            log.handlers, log.level = [logging.StreamHandler(shown)], logging.WARNING
            exec(step["code"], names)
            return shown.getvalue()
        for words in commands(step["code"]):
            if words[0] != "sfea":
                print(subprocess.check_output(words, encoding="utf-8"), end="")
                continue
            try:
                cli.main(words[1:])
            except SystemExit as stop:
                if stop.code:
                    raise RuntimeError(f"{shlex.join(words)}\n{shown.getvalue()}") from None
    return shown.getvalue()


def excerpt(text, mark):
    lines = text.strip("\n").splitlines()
    if start := re.search(r'from "(.*)"', mark):
        starts = [k for k, line in enumerate(lines) if start[1] in line]
        if not starts:
            raise RuntimeError(f"No line has the text of <!-- {mark} -->:\n{text}")
        lines = lines[starts[0] :]
    if count := re.search(r"(\d+) lines?$", mark):
        lines = lines[: int(count[1])]
    return "\n".join(map(folded, lines)).strip("\n") + "\n"


def folded(line):
    """Sentences are folded as in a terminal, and the rows of a table stay whole."""
    indent = re.match(r"\S+ {3,}", line)  # a name, and then its value in words
    has_columns = line.startswith("|") or "  " in line[indent.end() if indent else 0 :].lstrip()
    if len(line) <= WIDTH or has_columns:
        return line.rstrip()
    margin = " " * indent.end() if indent else ""
    whole = line.replace(" %", "\0%")  # a number stays with its sign
    text = textwrap.fill(whole, WIDTH, subsequent_indent=margin, break_on_hyphens=False)
    return text.replace("\0", " ")


def pictures(page, text):
    """Those in the page's own folder of images, which its commands draw."""
    return re.findall(rf"images/{page.stem}/([\w.-]+)", text)


def run(page, resume):
    text, folder = page.read_text(encoding="utf-8"), ROOT / "results/manual" / page.stem
    folder.mkdir(parents=True, exist_ok=True)
    for old in folder.iterdir():
        if old.is_file():
            old.unlink()
        elif not resume:
            shutil.rmtree(old)
    names, outputs, last = {}, [], ""
    with chdir(folder):
        for step in STEP.finditer(text):
            if step["edit"]:
                subprocess.run(step["edit"], shell=True, check=True)
            elif (step["mark"] or "").startswith("output"):
                outputs.append(excerpt(last, step["mark"]))
            elif step["language"] in ("sh", "bash", "python", "py") and not step["mark"]:
                last = printed_by(step, names)
            else:
                write_file(step)

    def filled(step):
        if not (step["mark"] or "").startswith("output"):
            return step[0]
        return f"<!-- {step['mark']} -->\n```text\n{outputs.pop(0)}```"

    # The page is read again, since its prose may have been edited during a long run.
    page.write_text(STEP.sub(filled, page.read_text(encoding="utf-8")), encoding="utf-8")
    for name in pictures(page, text):
        (target := ROOT / "docs/images" / page.stem).mkdir(exist_ok=True)
        shutil.copyfile(folder / name, target / name)


def pages_with_output():
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    return [page for page in pages if "\n<!-- output" in page.read_text(encoding="utf-8")]


if __name__ == "__main__":
    chosen = [Path(each).resolve() for each in sys.argv[1:] if each != "--resume"]
    for each in chosen or pages_with_output():
        print(f"== {each.relative_to(ROOT)}", flush=True)
        run(each, "--resume" in sys.argv)
