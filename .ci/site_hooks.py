"""What the manual's site needs beyond its pages, which are written to be read in the repository.

The README becomes the home page, the reference is made from the docstrings, and a link to any
other file of the project leads to a page that shows it.
"""

import json
import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File

import sfea

ROOT = Path(__file__).parents[1]
LINK = re.compile(r'(\]\(|src=")([^):"#]+)(?=[)"#])')  # not an address on the web


def on_files(files, config):
    def add(uri, text):
        files.append(File.generated(config, uri, content=text))

    def relinked(text, source, uri):
        """`source` is the page's place in the project, and `uri` that in the site."""

        def moved(link):
            target = posixpath.normpath(posixpath.join(posixpath.dirname(source), link[2]))
            place = "index.md" if target == "README.md" else target.removeprefix("docs/")
            if place == target:
                place = f"files/{target.removesuffix('.md').replace('README', 'about')}.md"
                if place not in shown:
                    shown.add(place)
                    page = _page_of(ROOT / target)
                    add(place, relinked(page, target, place) if target.endswith(".md") else page)
            return link[1] + posixpath.relpath(place, posixpath.dirname(uri) or ".")

        return LINK.sub(moved, text)

    shown = set()
    for page in files.documentation_pages():
        page.content_string = relinked(page.content_string, f"docs/{page.src_uri}", page.src_uri)
    add("index.md", relinked((ROOT / "README.md").read_text("utf-8"), "README.md", "index.md"))
    closed_forms = [getattr(sfea.closed_form, name) for name in sfea.closed_form.__all__]
    listed = set()  # a name that two modules export stands with the first
    for title, modules in (
        ("sfea", [sfea]),
        ("sfea.seismic", [sfea.seismic]),
        ("sfea.closed_form", closed_forms),
    ):
        add(f"api/{title}.md", "\n\n".join([f"# {title}", *_entries(modules, listed)]))
    return files


def _entries(modules, listed):
    for module in modules:
        for name in sorted(module.__all__, key=str.lower):
            if callable(value := getattr(module, name)) and value not in listed:
                listed.add(value)
                heading = f"{module.__name__}.{name}"
                options = f"    options: {{heading: {heading}, toc_label: {name}}}"
                yield f"::: {value.__module__}.{name}\n{options}"


def _page_of(path):
    if path.suffix == ".md":
        return path.read_text("utf-8")
    if path.suffix == ".ipynb":
        cells = json.loads(path.read_text("utf-8"))["cells"]
        forms = {"code": "```python\n{}\n```", "markdown": "{}"}
        return "\n\n".join(forms[c["cell_type"]].format("".join(c["source"])) for c in cells)
    title = f"---\nsearch:\n  exclude: true\n---\n# {path.relative_to(ROOT).as_posix()}\n\n"
    if path.is_dir():
        return title + "\n".join(f"- `{each.name}`" for each in sorted(path.iterdir()))
    return f"{title}```{path.suffix[1:]}\n{path.read_text('utf-8')}```"
