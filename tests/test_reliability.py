import json
import math

import numpy as np
import openturns as ot
import pystra
import pytest
from pytest import approx
from scipy import integrate, stats
from walls import small

import sfea
from sfea.stats.distributions import frozen

BORROW = {"hybrid": "diagonal_tension"}


def exact_index(error):
    """ln(error x strength / load) is normal: strength 100 kN, COV 0.05; load 50 kN, COV 0.2."""
    variances = np.log1p(np.square([error.cov, 0.05, 0.2]))
    return (math.log(error.mean * 2) - variances @ [1, 1, -1] / 2) / math.sqrt(variances.sum())


@pytest.fixture(params=["diagonal_tension", "shear_sliding"], ids=["lognormal", "deterministic"])
def error(request, tmp_path):
    sfea.published_model_error().save(tmp_path / "me.json")
    return sfea.load_model_error(tmp_path / "me.json")[request.param]


def test_scipy(error):
    law = error.to_scipy()
    assert (law.mean(), law.std()) == approx((error.mean, error.mean * error.cov), abs=1e-7)
    assert law.rvs(size=2000, random_state=0).mean() == approx(error.mean, rel=0.01)


def test_pystra_gives_the_exact_index(error):
    model = pystra.StochasticModel()
    add = getattr(model, "add_variable", None) or model.addVariable
    for variable in (
        error.to_pystra("e"),
        pystra.Lognormal("r", 100, 5),
        pystra.Lognormal("s", 50, 10),
    ):
        add(variable)
    limit_state = pystra.LimitState(lambda e, r, s: e * r - s)
    if hasattr(pystra, "FORM"):  # from release 2
        beta = pystra.FORM(model, limit_state).run().beta
    else:
        form = pystra.Form(stochastic_model=model, limit_state=limit_state)
        form.run()
        beta = form.getBeta()
    assert beta == approx(exact_index(error), abs=1e-3)


@pytest.mark.parametrize(
    "hand_over",
    [
        lambda error: error.to_scipy(),
        lambda error: error.to_pystra("e"),
        lambda error: error.to_openturns(),
        lambda error: error.bind_openturns(ot.SymbolicFunction(["e", "r"], ["e"]), [ot.Normal()]),
    ],
)
def test_a_deterministic_error_says_so_where_it_is_handed_over(hand_over, caplog):
    errors = sfea.published_model_error()
    for quiet in (errors["diagonal_tension"], sfea.Variable(1, 0)):
        hand_over(quiet)
    assert not caplog.records
    hand_over(errors["shear_sliding"])
    # Three tests scatter by 0.05. The 2.5 % point of chi-squared on 2 degrees of freedom is 0.0506.
    highest = math.sqrt(0.05**2 * 2 / 0.0506 - 0.04**2 - 0.01**2 - 0.1**2)
    (said,) = caplog.messages
    assert "is deterministic" in said and f"0.00 to {highest:.2f}" in said


def test_only_a_pooled_error_has_one_strength():
    packaged = sfea.packaged_model_error()
    assert packaged.strength == packaged["hybrid"] == packaged["shear_sliding"]
    with pytest.raises(sfea.InputError, match="differs by failure mode"):
        _ = sfea.published_model_error().strength


def test_openturns_gives_the_exact_index(error):
    others = [sfea.Variable(100, 0.05).to_openturns(), sfea.Variable(50, 0.2).to_openturns()]
    margin, joint = error.bind_openturns(
        ot.SymbolicFunction(["e", "r", "s"], ["e * r - s"]), others
    )
    event = ot.ThresholdEvent(
        ot.CompositeRandomVector(margin, ot.RandomVector(joint)), ot.Less(), 0
    )
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(joint.getMean())
    form = ot.FORM(solver, event)
    form.run()
    assert form.getResult().getHasoferReliabilityIndex() == approx(exact_index(error), abs=1e-3)


@pytest.fixture(scope="module")
def wall(set_v):
    return sfea.resistance(set_v, sfea.published_model_error(), borrow=BORROW, direction="mean")


def test_the_mean_resistance_of_a_mode_is_the_error_times_the_strength(set_v, wall):
    peaks = set_v.table["peak_kN"][set_v.table["mode"] == "shear_sliding"]
    mode = wall.modes["shear_sliding"]
    assert (mode.resistance.mean, mode.share) == approx((0.94 * peaks.mean(), len(peaks) / 12))


def test_the_mixture_is_the_same_in_every_library(wall):
    design = wall.design_values()["design_kN"]
    assert len(wall.modes) > 1
    for cdf in (wall.to_scipy().cdf, wall.to_openturns().computeCDF, wall.to_pystra("r").cdf):
        assert cdf(design) == approx(stats.norm.cdf(-3.04))
    assert wall.to_scipy().rvs(100_000, random_state=0).mean() == approx(
        wall.to_scipy().mean(), rel=3e-3
    )


@pytest.mark.parametrize(
    ("load", "family"),
    [(40, "gumbel"), (25, "gumbel"), (60, "weibull"), (50, "normal"), (130, "lognormal")],
)
def test_the_index_matches_the_convolution_integral(wall, load, family):
    law, density = frozen(family, load, 0.2), wall.to_scipy().pdf
    exact = integrate.quad(lambda x: law.sf(x) * density(x), 5, 500, points=[50, 100], epsabs=0)[0]
    found = sfea.reliability(wall, load, 0.2, family)
    assert found.probability == approx(exact, rel=4 * found.probability_cov)
    forces = np.linspace(15, 250, 2000)
    for name, index in found.beta_by_mode.items():  # the nearest point where load meets resistance
        scores = stats.norm.ppf(wall.of_mode(name).cdf(forces)), stats.norm.isf(law.sf(forces))
        assert abs(index) == approx(np.hypot(*scores).min(), abs=0.01)


def test_the_command(set_v, wall, cli, tmp_path):
    command = (
        "reliability",
        set_v.folder,
        "--model-error",
        "published",
        "--direction",
        "mean",
        "--load",
        80,
        "--load-cov",
        0,
    )
    assert "--borrow hybrid=" in cli(*command)[2]
    answer = json.loads(cli(*command, "--borrow", "hybrid=diagonal_tension", "--json")[1])
    assert answer["probability"] == approx(wall.cdf(80))
    sfea.run(small(), tmp_path, n=1, progress=False)
    assert "needs 8 realisations" in cli("reliability", tmp_path, "--model-error", "published")[2]


def test_the_wall_as_an_openturns_model():
    function, normals = sfea.as_openturns(small(), workers=1)
    sample, model = normals.getSample(3), sfea.WallModel(small())
    assert np.ravel(function(sample)).tolist() == [model(row) for row in np.array(sample)]
    assert function(sample[0])[0] == model(sample[0])
