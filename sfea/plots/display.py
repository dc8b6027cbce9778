"""Whether VTK can draw here. Where it cannot, it kills its process, so a child asks first."""

import os
import subprocess
import sys
from functools import cache

from sfea.base.errors import MissingLibraryError, option

_PROBE = """
import sys
import vtkmodules.vtkRenderingOpenGL2
from vtkmodules.vtkRenderingCore import vtkRenderWindow
window = vtkRenderWindow()
window.SetOffScreenRendering(True)
window.Render()
if not window.SupportsOpenGL():
    sys.exit(1)
sys.exit(3 if window.GetClassName() in ("vtkEGLRenderWindow", "vtkOSOpenGLRenderWindow") else 0)
"""
_WINDOWS, _OFF_SCREEN_ONLY = 0, 3


@cache
def _probe() -> int:
    try:
        command = [sys.executable, "-c", _PROBE]
        return subprocess.run(command, capture_output=True, timeout=120, check=False).returncode
    except subprocess.TimeoutExpired:
        return 1


def require_renderer(window: bool) -> None:
    if _probe() not in (_WINDOWS, _OFF_SCREEN_ONLY):
        raise MissingLibraryError(
            "cannot draw, because VTK found no OpenGL library. On Debian or Ubuntu, install one "
            "with: sudo apt-get install libegl1 libosmesa6. The results are not affected, and "
            "`sfea export` to a .vtu file needs no OpenGL."
        )
    if window and _probe() == _OFF_SCREEN_ONLY:
        raise MissingLibraryError(
            "there is no display on which to open a window. Write the picture to a file with "
            f"{option('out')}."
        )
    if _probe() == _OFF_SCREEN_ONLY:
        from vtkmodules.vtkCommonCore import vtkLogger, vtkObject

        # VTK would complain of each kind of window that it tries before the one that works.
        vtkObject.GlobalWarningDisplayOff()
        vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
        os.environ.setdefault("EGL_LOG_LEVEL", "fatal")
