"""Typeset the manual's equations as pictures, so that the site fetches no script and no font.

The pages hold LaTeX in the forms that GitHub shows: `$...$`, and fences of the language `math`.
"""

import hashlib
import html
import logging
import re
from functools import cache
from pathlib import Path

import ziamath
from mkdocs.utils import get_relative_url

log = logging.getLogger("mkdocs.equations")
EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
SIZE, EM = 20, 17.5  # points. STIX looks smaller than the text around it, so it is set larger
_pictures = {}


def on_page_content(content, page, **_):
    def typeset(found):
        latex, is_inline = html.unescape(found[2]).strip(), found[1] == "span"
        try:
            svg, width, depth = _drawn(latex, is_inline)
        except Exception as error:  # its parser has no one kind of error
            log.warning("%s: cannot typeset %s: %r", page.file.src_uri, latex, error)
            return found[0]
        name = f"equations/{hashlib.sha1(svg.encode()).hexdigest()[:12]}.svg"
        _pictures[name] = svg
        style = f"width:{width / EM:.3f}em;vertical-align:{-depth / EM:.3f}em"
        source = get_relative_url(name, page.url)
        picture = f'<img src="{source}" alt="{html.escape(latex)}" style="{style}">'
        return f'<{found[1]} class="equation">{picture}</{found[1]}>'

    return EQUATION.sub(typeset, content)


@cache
def _drawn(latex, is_inline):
    """The SVG, its width, and its depth under the baseline."""
    # ziamath would space a sign as a subtraction, and set no space between a factor and "max".
    spaced = re.sub(r"(?<=[(=,])\s*-", "{-}", latex)
    spaced = re.sub(r"(?<=[\w)}]) (?=\\(max|min)\b)", r"\\,", spaced)
    equation = ziamath.Latex(spaced, size=SIZE, inline=is_inline)
    if unknown := re.search(r"\\\w+", equation.mathmlstr()):
        raise ValueError(f"unknown command {unknown[0]}")
    _, top, width, height = map(float, equation.svgxml().get("viewBox").split())
    if height > 8 * SIZE:
        raise ValueError("its brackets came out far too tall. Write it with lower brackets")
    return equation.svg(), width, top + height


def on_post_build(config):
    (Path(config.site_dir) / "equations").mkdir(exist_ok=True)
    for name, svg in _pictures.items():
        (Path(config.site_dir) / name).write_text(svg, encoding="utf-8")
