"""A worker may die at any instant, and compiled code may be damaged. The work still gets done."""

import os
import signal
import subprocess
import sys
from multiprocessing.connection import Connection

import pytest

import sfea
from sfea.campaign.workers import Workers


def test_a_worker_that_dies_part_way_through_its_answer_is_replaced(tmp_path, caplog):
    def answer(number):
        def send_half(pipe, message):
            os.write(pipe.fileno(), len(message).to_bytes(4) + message[: len(message) // 2])
            os.kill(os.getpid(), signal.SIGKILL)

        if number == 3 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            Connection.send_bytes = send_half
        return bytes([number]) * 10_000

    with Workers(2) as pool:
        assert pool.map_in_order(answer, range(8)) == [bytes([k]) * 10_000 for k in range(8)]
    assert "A worker died" in caplog.text


def test_a_task_that_always_kills_its_worker_ends_the_run_with_a_reason():
    with Workers(2) as pool, pytest.raises(sfea.SfeaError, match="workers keep dying"):
        pool.map_in_order(lambda number: number or os._exit(1), range(4))


def test_an_error_in_a_worker_reaches_the_caller_and_leaves_no_stale_answer():
    with Workers(2) as pool:
        with pytest.raises(ZeroDivisionError):
            pool.map_in_order(lambda number: 1 / number, range(4))
        assert pool.map_in_order(abs, [-1, -2, -3]) == [1, 2, 3]


def test_a_damaged_cache_of_compiled_code_is_rebuilt(tmp_path):
    script = (
        "from sfea.solver.joint_law import next_guess as f; print(f((0., -1., 2., 1.)), end=' ')"
    )
    script += "; print(sum(f.stats.cache_hits.values()))"

    def output():
        cache = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", script], env=cache, text=True)

    assert output() == "1.0 0\n"
    for pattern, kept in (("*.nbi", 0), ("*.nbc", 100)):
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(file.read_bytes()[:kept])
        assert output() == "1.0 0\n"
    assert output() == "1.0 1\n"
