import logging
import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "agg")


@pytest.fixture(scope="session")
def set_v(tmp_path_factory):
    """A finished campaign that tests read and never change."""
    import sfea

    folder = tmp_path_factory.mktemp("set_v")
    return sfea.run(sfea.preset("gooch2024-V"), folder, n=12, workers=1, progress=False)


@pytest.fixture
def cli(capsys):
    """Run a command in this process; give back its status, output and errors."""
    from sfea.cli import main

    log = logging.getLogger("sfea")
    level, handlers = log.level, [*log.handlers]

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    yield run
    log.setLevel(level)
    log.handlers[:] = handlers


@pytest.fixture
def opengl():
    import sfea
    from sfea.plots.display import require_renderer

    try:
        require_renderer(window=False)
    except sfea.MissingLibraryError as error:
        pytest.skip(str(error))
