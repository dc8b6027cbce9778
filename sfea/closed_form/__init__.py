"""Three published closed-form methods: `bending`, `slip` and `compression`."""

from sfea.closed_form import bending, compression, slip

__all__ = ["bending", "compression", "slip"]
