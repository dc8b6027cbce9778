import errno
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from filelock import FileLock
from walls import small, without_times

import sfea
from sfea.campaign import progress
from sfea.campaign.extra_walls import ExtraWalls
from sfea.campaign.summary import has_settled

COUNT = 150


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    sfea.run(small(), folder, n=COUNT, workers=1, progress=False)
    return folder


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def saved(folder):
    return len(list(folder.glob("realisations/[0-9]*.npz")))


def start(undisturbed, folder, *flags):
    command = [
        sys.executable,
        "-m",
        "sfea",
        "run",
        undisturbed / "study.toml",
        "--out",
        folder,
        *flags,
    ]
    # Tests started in the background ignore Ctrl-C, and a child would inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    finally:
        signal.signal(signal.SIGINT, before)


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)


def test_two_workers_give_the_table_of_one_and_a_larger_n_extends(undisturbed, tmp_path):
    sfea.run(small(), tmp_path, n=5, workers=2, progress=False)
    first = contents(tmp_path / "realisations")
    results = sfea.run(small(), tmp_path, n=COUNT, workers=2, progress=False)
    assert first.items() <= contents(tmp_path / "realisations").items()
    assert without_times(tmp_path) == without_times(undisturbed)
    assert without_times(tmp_path)[0] == (
        "realisation,status,mode,peak_kN,peak_pull_kN,peak_push_kN,disp_peak_mm,disp_ultimate_mm"
    )
    assert len(set(results.peaks_kN)) == COUNT
    assert len(sfea.run(small(), tmp_path, n=2, progress=False)) == COUNT  # nothing is dropped
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["peak_kN"]["mean"] == pytest.approx(results.peaks_kN.mean())


def test_a_campaign_killed_at_random_moments_equals_an_undisturbed_one(undisturbed, tmp_path):
    rng = np.random.default_rng(0)
    for stop in (signal.SIGINT, signal.SIGKILL):
        goal, process = (
            saved(tmp_path) + rng.integers(1, 20),
            start(undisturbed, tmp_path, "--workers", "2"),
        )
        wait_until(lambda goal=goal: saved(tmp_path) >= goal)
        workers = process.children(recursive=True)
        time.sleep(rng.uniform(0, 0.03))
        process.send_signal(stop)
        errors = process.communicate(timeout=60)[1]
        if stop == signal.SIGINT:
            assert (process.returncode, "Traceback" in errors) == (130, False)
        wait_until(
            lambda ws=workers: not any(w.is_running() and w.status() != "zombie" for w in ws)
        )
        partial = sfea.load_results(tmp_path)
        assert goal <= len(list(partial)) < COUNT
        assert "Run again to resume" in str(partial.summary())
    sfea.run(small(), tmp_path, n=COUNT, workers=1, progress=False)
    assert without_times(tmp_path) == without_times(undisturbed)
    assert not list(tmp_path.rglob(".partial*"))


def test_a_dead_worker_costs_nothing(undisturbed, tmp_path):
    process = start(undisturbed, tmp_path, "--workers", "2")
    wait_until(lambda: saved(tmp_path) >= 5)
    max(process.children(), key=lambda child: child.memory_info().rss).kill()
    assert "A worker died" in process.communicate(timeout=180)[1]
    assert process.returncode == 0
    assert without_times(tmp_path) == without_times(undisturbed)


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_table(undisturbed, tmp_path):
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
    ):
        sfea.run(small(), tmp_path, n=4, scheduler=client, progress=False)
        victim = next(iter(client.run(os.getpid).values()))
        process = start(undisturbed, tmp_path, "--scheduler", cluster.scheduler_address)
        wait_until(lambda: saved(tmp_path) >= 20)
        os.kill(victim, signal.SIGKILL)
        assert saved(tmp_path) < COUNT
        errors = process.communicate(timeout=180)[1]
    assert process.returncode == 0, errors
    assert without_times(tmp_path) == without_times(undisturbed)


def test_a_full_disk_leaves_finished_realisations_whole(undisturbed, tmp_path, monkeypatch, cli):
    write = Path.write_bytes

    def fills_up(path, content):
        if saved(tmp_path) < 3:
            return write(path, content)
        write(path, content[:100])
        raise OSError(errno.ENOSPC, "No space left on device")

    command = ("run", undisturbed / "study.toml", "--out", tmp_path, "-n", 6, "--workers", 1)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", fills_up)
        status, _, errors = cli(*command)
    assert (status, len(list(sfea.load_results(tmp_path)))) == (3, 3)
    assert "No space left" in errors
    assert cli(*command)[0] == 0
    assert without_times(tmp_path)[:7] == without_times(undisturbed)[:7]


def test_a_damaged_realisation_is_named_and_run_again(tmp_path):
    peaks = sfea.run(small(), tmp_path, n=2, workers=1, progress=False).peaks_kN
    (tmp_path / "realisations/000001.npz").write_bytes(b"PK")
    with pytest.raises(sfea.InputError, match=r"000001\.npz: is damaged"):
        sfea.load_results(tmp_path)
    assert sfea.run(small(), tmp_path, n=2, progress=False).peaks_kN.tolist() == peaks.tolist()


def test_other_folders_are_refused_untouched(tmp_path):
    sfea.run(small(), tmp_path / "ours", n=1, progress=False)
    (tmp_path / "theirs").mkdir()
    sfea.save_study(small(), tmp_path / "theirs/study.toml")
    with FileLock(tmp_path / "ours/.lock"):
        before = contents(tmp_path)
        for study, folder, message in (
            (small({"rig.precompression": 0.7}), "ours", "rig.precompression is 0.5 and not 0.7"),
            (small({"monte_carlo.seed": 9}), "ours", "monte_carlo.seed"),
            (small(), "ours", "in use"),
            (small(), "theirs", "holds other files"),
        ):
            with pytest.raises(sfea.InputError, match=message):
                sfea.run(study, tmp_path / folder)
        assert contents(tmp_path) == before


def test_failed_realisations_are_counted_and_left_out(cli, tmp_path):
    sfea.save_study(
        small({"solver.max_iterations": 1, "solver.tolerance": 1e-9}), tmp_path / "a.toml"
    )
    status, output, _ = cli("run", tmp_path / "a.toml", "--out", tmp_path / "out", "-n", 1)
    assert status == 1
    assert "1 of 1 realisations did not converge" in output
    assert without_times(tmp_path / "out")[1] == "0,failed,,,,,,"
    assert cli("report", tmp_path / "out", "--out", tmp_path / "a.html")[0] == 0


def test_states_that_were_not_kept_are_restored_by_running_again(undisturbed, tmp_path):
    from sfea.wall.replay import state_at

    results = sfea.run(
        small({"monte_carlo.keep_states": [0]}), tmp_path, n=2, workers=1, progress=False
    )
    assert [bool(realisation.states) for realisation in results] == [True, False]
    kept = sfea.load_results(undisturbed).realisation(1).states["peak"]
    assert state_at(results.realisation(1), "peak")[1].slip == pytest.approx(kept.slip, abs=1e-6)


def test_stopping_when_settled_does_not_depend_on_the_workers(undisturbed, tmp_path):
    study, peaks = (
        small({"monte_carlo.until_settled": True}),
        sfea.load_results(undisturbed).peaks_kN,
    )
    expected = next(n for n in range(COUNT) if has_settled(peaks[:n]))
    for workers in (1, 2, 1):
        results = sfea.run(study, tmp_path / str(workers), n=COUNT, workers=workers, progress=False)
        assert len(results) == expected
    assert "have settled" in str(results.summary())


def test_the_rule_for_settling():
    steady = np.tile([99.0, 101.0], 10)
    assert has_settled(steady)
    assert not has_settled(steady[:14])
    assert not has_settled(np.append(steady, 110))  # moves the COV by 0.013


def test_a_slow_wall_shows_its_progress_and_the_time_to_expect(tmp_path, monkeypatch):
    monkeypatch.setattr(progress, "SLOW", 0)
    monkeypatch.setattr(progress, "REFRESH", 0)
    study, campaign, seen = small(), progress.Progress("Wall", 100, 0, tmp_path), []
    model = sfea.WallModel(study)
    with progress.reporting(
        tmp_path, "realisation 3", model.study.drift_height, model._planned_steps
    ) as watch:
        wall = model.simulate(
            model.normals(3), watch=lambda state: (watch(state), seen.extend(campaign.running()))
        )
    assert len(seen) == len(wall.force_kN)
    assert seen[5].text.startswith("realisation 3: step 5 of about")
    assert f"{wall.force_kN[5]:.0f} kN" in seen[5].text
    assert campaign.running() == []
    two = [seen[5]._replace(seconds=10, expected=36)] * 2
    assert campaign.time_text(two).endswith("so far, 0:30:00 in all, or more")
    assert campaign.time_text([]).endswith("so far")  # as after Ctrl-C: it is not compiling now


def test_no_time_left_is_promised_once_the_estimate_has_run_out(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: now[0]))
    campaign, shown = progress.Progress("Wall", 2, 0, None), []
    now[0] = 10
    campaign.advance()
    for now[0] in (16, 25):
        shown.append(campaign.time_text([]))
    assert shown == ["0:00:16 so far, about 0:00:04 left", "0:00:25 so far"]


def test_a_long_job_says_how_long_before_it_starts(tmp_path, capsys, monkeypatch):
    assert progress._roughly(130) == "about 2 min (0.9 to 5 min)"
    monkeypatch.setattr(progress, "LONG", 0)
    sfea.run(small(), tmp_path, n=2, workers=1)
    assert "2 analyses to run. Expect about" in capsys.readouterr().err.split("2/2")[0]


def test_a_folder_whose_study_was_edited_is_refused_and_left_alone(tmp_path, cli):
    first = sfea.run(small(), tmp_path, n=2, workers=1, progress=False)
    file, stress = tmp_path / "study.toml", first.study.rig.precompression
    text = file.read_text()
    edited = text.replace(f"precompression = {stress}", "precompression = 0.123")
    file.write_text(edited)
    for command in (("run", file, "--out", tmp_path, "-n", 4), ("reliability", tmp_path)):
        status, _, errors = cli(*command)
        assert status == 2 and f"rig.precompression is {stress} and not 0.123" in errors
    assert (saved(tmp_path), file.read_text()) == (2, edited)
    file.write_text(text.replace(f'name = "{first.study.name}"', 'name = "Renamed"'))
    assert len(sfea.run(sfea.load_study(file), tmp_path, n=3, workers=1, progress=False)) == 3


def test_a_record_or_a_tail_of_another_study_is_not_pooled(tmp_path):
    ours, theirs = (
        sfea.run(small().replace(changes), tmp_path / name, n=2, workers=1, progress=False)
        for name, changes in (("a", {}), ("b", {"joint.friction": 0.9}))
    )
    walls = [ExtraWalls(each, None) for each in (ours, theirs)]
    walls[1]._early_part = walls[0]._early_part
    assert len({each._name(np.zeros(2), 0) for each in walls}) == 2
    record = "realisations/000001.npz"
    (theirs.folder / record).replace(ours.folder / record)
    with pytest.raises(sfea.InputError, match="realisation 1 was made by another study"):
        sfea.load_results(ours.folder)
