"""What a user meets with only `help()` and a notebook."""

import dataclasses
import inspect
import re
import subprocess
import sys
import typing

import pytest
from matplotlib.figure import Figure
from pytest import approx
from walls import ROOT

import sfea
from sfea import closed_form, seismic

MODULES = [sfea, seismic, *(getattr(closed_form, name) for name in closed_form.__all__)]
PUBLIC = {
    f"{module.__name__}.{name}": value
    for module in MODULES
    for name in module.__all__
    if inspect.isclass(value := getattr(module, name)) or inspect.isfunction(value)
}


def functions():
    for name, value in PUBLIC.items():
        if inspect.isfunction(value):
            yield name, value
            continue
        for own, member in [*vars(value).items()]:
            member = getattr(member, "__func__", member)
            if inspect.isfunction(member) and not own.startswith("_"):
                yield f"{name}.{own}", member


def test_every_public_function_documents_its_parameters_and_what_it_returns():
    lacking = []
    for name, function in functions():
        text, signature = function.__doc__ or "", inspect.signature(function)
        wanted = [f"{each}:" for each in signature.parameters if each not in ("self", "cls")]
        wanted += [] if signature.return_annotation is None else ["Returns:"]
        lacking += [(name, each) for each in wanted if not re.search(rf"^ *\**{each}", text, re.M)]
    assert lacking == []


def test_every_public_class_documents_its_fields():
    lacking = []
    for name, kind in PUBLIC.items():
        fields = getattr(kind, "_fields", ())
        if dataclasses.is_dataclass(kind):
            fields = [each for each in inspect.get_annotations(kind) if not each.startswith("_")]
        lacking += [(name, each) for each in fields if f"  {each}:" not in kind.__doc__]
        for own, member in vars(kind).items():
            if isinstance(member, property) and not own.startswith("_") and not member.__doc__:
                lacking.append((name, own))
    assert lacking == []


def test_every_type_that_a_public_function_returns_is_public():
    def kinds(annotation):
        yield typing.get_origin(annotation) or annotation
        for inner in typing.get_args(annotation):
            yield from kinds(inner)

    returned = {k for _, f in functions() for k in kinds(inspect.signature(f).return_annotation)}
    ours = {k for k in returned if getattr(k, "__module__", "").startswith("sfea.")}
    assert len(ours) > 25 and ours - set(PUBLIC.values()) == set()


def test_results_print_in_a_line_and_show_as_tables(set_v):
    wall = set_v.realisation(0)
    tables = [
        set_v,
        set_v.summary(),
        wall,
        wall.envelope,
        sfea.resistance(set_v),
        sfea.read_tests(),
    ]
    tables += [sfea.packaged_model_error(), sfea.compare_closed_forms(set_v)]
    tables += [sfea.read_curve(ROOT / "examples/data/two-storeys.csv")]
    tables += [sfea.reliability(tables[4], 40, 0.2)]
    for each in (*tables, set_v.study, wall.mesh, wall.states["peak"], wall.envelope.pull):
        assert len(repr(each).replace(str(set_v.folder), "").replace(str(ROOT), "")) < 110
    for each in (*tables, sfea.fit_distributions(set_v.peaks_kN, families=["normal"])):
        assert "<td>" in each._repr_html_() and len(each.to_dataframe())
    assert set_v.to_dataframe()["peak_kN"].tolist() == set_v.peaks_kN.tolist()
    assert wall.to_dataframe()["force_kN"].abs().max() == approx(max(wall.reached_kN()))


def test_a_users_text_stays_text_in_a_notebook(set_v):
    summary = dataclasses.replace(set_v.summary(), name="<b>x", notes=("<i>",))
    assert "<b>x" not in summary._repr_html_() and "&lt;i&gt;" in summary._repr_html_()


@pytest.mark.parametrize("plot", ["plot_envelopes", "plot_strengths", "plot_convergence"])
def test_a_plot_draws_in_the_axis_that_it_is_given(plot, set_v):
    left, right = (figure := Figure()).subplots(1, 2)
    assert getattr(sfea, plot)(set_v, ax=right) is figure
    assert (len(left.lines), len(right.lines) > 0) == (0, True)


def test_the_library_names_its_arguments_and_a_command_its_flags(cli):
    file = ROOT / "tests/faults/actuator-and-load-cell.csv"
    assert "--column force=NUMBER" in cli("envelope", file)[2]
    with pytest.raises(sfea.InputError, match=re.escape('TableOptions(columns={"force": NUMBER})')):
        sfea.read_curve(file)
    library = (p for p in (ROOT / "sfea").rglob("*.py") if p.parent.name != "cli")
    assert [p.name for p in library if re.search(r"[ (\"]--[a-z]{2}", p.read_text("utf-8"))] == []


def test_the_closed_forms_come_with_a_plain_import():
    script = "import sfea; print(sfea.closed_form.compression.moisture_factor(20))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "1.25\n"


def test_a_notebook_shows_all_that_the_printed_summary_says(set_v):
    shown = set_v._repr_html_()
    assert "did not converge" in shown and "Failure modes" in shown and "95 % interval" in shown


def test_the_wrong_kind_of_object_is_refused_by_name(set_v):
    for function, wrong, wanted in (
        (sfea.plot_cracks, set_v, "one wall"),
        (sfea.plot_hysteresis, set_v, "one wall"),
        (sfea.plot_envelopes, set_v.weakest(), "a campaign"),
        (sfea.resistance, str(set_v.folder), "load_results"),
    ):
        with pytest.raises(sfea.InputError, match=wanted):
            function(wrong)
