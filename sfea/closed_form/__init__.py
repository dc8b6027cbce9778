"""Closed-form methods, which calculate a strength from formulas and need no simulation.

- `codes` gives the in-plane strength of a pier by NTC 2018, EN 1996-1-1 and AS 3700.
- `bending` gives the horizontal bending strength of brickwork (Vaculik and Griffith, 2017).
- `slip` gives the capacity of a shear wall by an inclined strut, and the probability of slip along
  the head joints (Asenov, Mojsilović and Micic, 2016).
- `compression` gives the compressive strength of existing masonry from site tests (Witzany, Čejka,
  Sýkora and Holický).

See docs/how-to/closed-forms.md and docs/theory/closed-forms.md.
"""

from sfea.closed_form import bending, codes, compression, slip

__all__ = ["bending", "codes", "compression", "slip"]
