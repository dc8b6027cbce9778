"""What earlier cycles save: steps over covered ground, and iterations. Neither moves the curve."""

import numpy as np
import pytest
from pytest import approx
from walls import ROOT, simulate

import sfea
from sfea.solver import guess
from sfea.wall.analysis import steps

CYCLES = {"protocol.amplitudes": [1, 2], "protocol.cycles": 3}


def loop_area(wall):
    return np.trapezoid(wall.force_kN, wall.displacement_mm)


@pytest.mark.parametrize("way", [1, -1])
def test_steps_merge_where_the_curve_was_straight_but_not_at_its_kink_or_on_new_ground(way):
    places = np.arange(-6.0, 7)
    earlier = way * np.column_stack([places, places.clip(max=1)])
    leg = (way * np.arange(-6.0, 10)).tolist()
    assert way * np.array(steps.merge_straight(leg, earlier)) == approx([-6, -2, 1, 5, 6, 7, 8, 9])


@pytest.mark.parametrize("case", "AB")
def test_merged_steps_keep_the_turning_points_and_the_area_of_the_loops(case, monkeypatch):
    study = sfea.load_study(ROOT / f"studies/benchmark/dry-{case}.toml", CYCLES)
    merged = simulate(study)
    monkeypatch.setattr(steps, "MOST_MERGED", 1)
    every = simulate(study)
    assert len(merged.force_kN) < len(every.force_kN)
    turns = [np.flatnonzero(np.diff(np.diff(w.displacement_mm) > 0)) + 1 for w in (merged, every)]
    assert merged.displacement_mm[turns[0]] == approx(every.displacement_mm[turns[1]])
    assert merged.force_kN[turns[0]] == approx(every.force_kN[turns[1]], rel=0.01)
    assert loop_area(merged) == approx(loop_area(every), rel=0.02)


def test_a_guess_from_earlier_legs_saves_iterations_and_leaves_the_curve(monkeypatch):
    """Within a loop, only a tight tolerance fixes the force this closely."""
    monkeypatch.setattr(steps, "MOST_MERGED", 1)
    tight = {"solver.tolerance": 1e-5, "solver.max_iterations": 50_000}  # so that none is cut
    study = sfea.load_study(ROOT / "studies/benchmark/dry-B.toml", CYCLES | tight)
    guessed = simulate(study)
    monkeypatch.setattr(guess._HalfCycle, "change", lambda *_: None)
    plain = simulate(study)
    assert guessed.iterations < 0.9 * plain.iterations
    assert guessed.force_kN == approx(plain.force_kN, abs=0.002 * plain.peak_kN)


@pytest.mark.parametrize("way", [1, -1])
def test_a_long_leg_keeps_few_states_and_interpolates_between_them(way):
    leg = guess._HalfCycle(way, 0.0, np.zeros(1))
    for place in way * np.arange(1.0, 1000):
        leg.add(place, np.array([3 * place]))
    weights, states = leg.change(way * 10.5, way * 998.25)
    assert np.dot(weights, states) == approx(3 * way * 987.75)
    assert len(leg._states) <= guess.MOST_STATES
    assert leg.change(way * 998.0, way * 1000.0) is None
