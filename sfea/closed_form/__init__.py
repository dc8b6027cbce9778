"""Three published closed-form methods, `bending`, `slip` and `compression`; and design `codes`."""

from sfea.closed_form import bending, codes, compression, slip

__all__ = ["bending", "codes", "compression", "slip"]
