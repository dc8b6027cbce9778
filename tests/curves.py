"""Made-up tests of known walls, recorded in ways that do not change the test.

A wall is a few points of a backbone in each direction. Its measures follow from straight lines
between them, by the formulas here, which share nothing with sfea.
"""

from dataclasses import dataclass, field

import numpy as np

import sfea

NOISE = 0.005  # the standard deviation, over the largest reading
LENGTHS = {"mm": 1, "m": 1e3, "in": 25.4, "cm": 10}
FORCES = {"kN": 1, "N": 1e-3, "kips": 4.4482216, "tf": 9.80665}


@dataclass
class Case:
    kind: str
    walls: dict  # for each sign, the backbone's displacements and forces from the origin
    rows: np.ndarray
    changes: list = field(default_factory=list)
    noise: tuple = (0.0, 0.0)  # mm, kN
    text: str = ""


def backbone(rng, size, strength):
    """It rises ever more slowly, and then either falls well below 80 % or stays well above."""
    rising, falling = rng.integers(3, 6), rng.integers(2, 5)
    x = np.cumprod([1, *rng.uniform(1.4, 2, rising - 1)])
    y = 1 - np.exp(-rng.uniform(1.5, 4) * x / x[-1])
    x = np.append(x / x[-1], np.cumprod(rng.uniform(1.2, 1.5, falling)))
    end = rng.uniform(0.3, 0.68) if rng.random() < 0.75 else rng.uniform(0.9, 0.97)
    y = np.append(y / y[-1], 1 - (1 - end) * np.linspace(0, 1, falling + 1)[1:] ** 1.3)
    return np.append(0, size * x), np.append(0, strength * y)


def cycles(rng, walls):
    """Loops that unload elastically or towards the origin, and may be repeated with less force."""
    repeats, loss, residual = (
        rng.integers(1, 4),
        rng.choice([1, 0.93, 0.85]),
        rng.choice([0, 0.3, 1]),
    )
    rows = [(0, 0)]
    for level in range(1, max(len(x) for x, _ in walls.values())):
        for repeat in range(repeats):
            for sign, (x, y) in walls.items():
                if level < len(x):
                    force = y[level] * loss**repeat
                    left = residual * 0.8 * (x[level] - y[level] * x[1] / y[1])
                    if level > 1 and not repeat:  # it heads for the last turning point
                        weakened = min(y[level - 1], y[level]) * loss**repeats
                        rejoins = y[level - 1] if loss == 1 else weakened
                        rows.append((sign * x[level - 1], sign * rejoins))
                    rows += [(sign * x[level], sign * force), (sign * left, 0)]
    return np.array(rows)


def made_up(rng):
    """The corners of a test's record."""
    size, strength = 10 ** rng.uniform(0, 1.5), 10 ** rng.uniform(0.7, 3)
    kind = rng.choice(["monotonic", "cyclic", "backbone"])
    walls = {1: backbone(rng, size, strength)}
    if kind != "monotonic" and rng.random() < 0.75:
        walls[-1] = backbone(rng, size * rng.uniform(0.8, 1.2), strength * rng.uniform(0.7, 1.3))
    sides = [sign * np.column_stack(wall) for sign, wall in walls.items()]
    if kind == "cyclic":
        return Case(kind, walls, cycles(rng, walls))
    if kind == "backbone":
        return Case(kind, walls, np.vstack([sides[0][::-1], *(side[1:] for side in sides[1:])]))
    x, y = walls[1]
    unloaded = [(max(x[-1] - y[-1] * x[1] / y[1], x[-1] / 2), 0)] * (rng.random() < 0.4)
    return Case(kind, walls, np.array([*sides[0], *unloaded]))


def resampled(rng, case):
    """From the turning points alone to thousands of readings. The backbone's points stay."""
    rows, way = case.rows, rng.choice(["coarse", "by count", "by distance", "uneven"])
    if way == "coarse":
        if case.kind == "cyclic":
            moves = np.sign(np.diff(rows[:, 0]))
            case.rows = rows[np.r_[True, moves[1:] != moves[:-1], True]]
        return way
    moves = np.abs(np.diff(rows[:, 0]))
    total = len(moves) * 10 ** rng.uniform(0.3, 2 if case.kind == "cyclic" else 2.5)
    counts = np.ceil(total * moves / moves.sum() if way == "by distance" else total / len(moves))
    at = [
        k + (np.sort(rng.random(n)) * (np.arange(n) > 0) if way == "uneven" else np.arange(n) / n)
        for k, n in enumerate(np.broadcast_to(counts, len(moves)).astype(int))
    ]
    at = np.append(np.concatenate(at), len(moves))
    case.rows = np.column_stack([np.interp(at, np.arange(len(rows)), c) for c in rows.T])
    return way


def with_idle_readings(rng, case):
    """A few before the wall takes load, and a few as it is released and the gauge drifts back."""
    x, y = case.walls[1]

    def idle(count):
        return rng.uniform(-1, 1, (count, 2)) * [0.02 * x[1], 0.006 * y.max()]

    rows, before, after = case.rows, idle(rng.integers(0, 6)), idle(rng.integers(0, 6))
    if case.kind != "backbone":
        after[:, 0] += np.linspace(0.7 * rows[-1, 0], -rng.uniform(0, 0.1) * x[-1], len(after))
    case.rows = np.vstack([before, rows, after])
    return "idle readings"


def case_of(seed):
    rng = np.random.default_rng(seed)
    case = made_up(rng)
    case.changes.append(resampled(rng, case))
    if rng.random() < 0.5:
        case.changes.append(with_idle_readings(rng, case))
    if rng.random() < 0.5:
        case.noise = tuple(NOISE * np.abs(case.rows).max(axis=0))
        case.rows = case.rows + rng.normal(size=case.rows.shape) * case.noise
        case.changes.append("noise")
    if rng.random() < 0.5:
        case.rows, case.walls = -case.rows, {-sign: wall for sign, wall in case.walls.items()}
        case.changes.append("mirror")
    if rng.random() < 0.4:
        offset = np.ptp(case.rows[:, 0]) * rng.choice([-1, 1]) * 10 ** rng.uniform(-1.5, 0.5)
        case.rows = case.rows + np.array([offset, 0])
        case.changes.append("offset")
    length, force = rng.choice(list(LENGTHS)), rng.choice(list(FORCES))
    columns = {
        f"Displacement ({length})": case.rows[:, 0] / LENGTHS[length],
        f"Force ({force})": case.rows[:, 1] / FORCES[force],
    }
    if case.kind != "backbone" and rng.random() < 0.5:
        columns["Time (s)"] = 0.5 * np.arange(len(case.rows))
    names = rng.permutation(list(columns))
    lines = np.column_stack([columns[name] for name in names]).tolist()
    if "Time (s)" in columns and rng.random() < 0.2:
        lines.reverse()
        case.changes.append("newest first")
    case.text = "\n".join([",".join(names), *(",".join(map(repr, line)) for line in lines), ""])
    return case


def faults_of(case, found):
    """The measures that differ from the wall's by more than the noise of the readings explains.

    Each may be as far off as 5 standard deviations of the force and of the displacement move it.
    Idle readings blur the origin by their own size. Uneven steps blur a turning point, for
    which 2 % of the peak's displacement is allowed. Otherwise the match must be exact.
    """
    faults = []
    for sign, name in ((1, "pull"), (-1, "push")):
        branch = getattr(found, name)
        if (branch is None) != (sign not in case.walls):
            faults.append(f"{name} is {'missing' if branch is None else 'invented'}")
        if branch is None or sign not in case.walls:
            continue
        x, y = case.walls[sign]
        idle = 0.04 * max(wall[0][1] for wall in case.walls.values())
        mm = 5 * case.noise[0] + idle * ("idle readings" in case.changes) + 1e-6 * x[-1]
        mm += 0.02 * x[y.argmax()] * ("uneven" in case.changes and case.kind == "cyclic")
        kN, top = 5 * case.noise[1] + 1e-6 * y.max(), y.argmax()

        def rises_to(force, x=x[: top + 1], y=y[: top + 1]):
            return np.interp(force, y, x)

        def falls_to(force, x=x[top:][::-1], y=y[top:][::-1]):
            return np.interp(force, y, x, left=np.inf)

        secant = (
            0.7 * branch.peak_kN / branch.bilinear.stiffness_kN_per_mm if branch.bilinear else 0
        )
        peak, fallen = y[top], 0.8 * y[top]
        for measure, value, low, high in (
            ("peak", branch.peak_kN, peak - kN, peak + kN),
            ("disp_peak", branch.disp_peak_mm, rises_to(peak - kN) - mm, falls_to(peak - kN) + mm),
            (
                "ultimate",
                branch.disp_ultimate_mm or np.inf,
                falls_to(fallen + kN) - mm,
                falls_to(fallen - kN) + mm,
            ),
            ("secant", secant, rises_to(0.7 * peak - kN) - mm, rises_to(0.7 * peak + kN) + mm),
        ):
            if not low <= value <= high:
                faults.append(f"{name} {measure} {value:.4g} is outside {low:.4g} to {high:.4g}")
    return faults


def outcome(seed, path):
    """Whether the case is read right, refused or read wrong, and what was said of it."""
    case = case_of(seed)
    path.write_text(case.text)
    try:
        curve = sfea.read_curve(path)
    except sfea.InputError as error:
        return "refused", str(error).removeprefix(f"{path}: ")
    if faults := faults_of(case, curve.envelope):
        return "wrong", " ".join([*faults, curve.interpretation, *curve.warnings])
    return "right", curve.interpretation
