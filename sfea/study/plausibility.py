"""Values that are legal, but almost surely not what was meant."""

from collections.abc import Iterator
from contextlib import suppress

from sfea.base.errors import InputError
from sfea.base.notes import Note, caution
from sfea.study.geometry.openings import heads
from sfea.study.geometry.placement import floor_level, under_load
from sfea.study.geometry.shape import section_of, without
from sfea.study.geometry.weights import overturning_kN
from sfea.study.model import Study
from sfea.study.quantity import mean_of
from sfea.study.survey.standards import compressive_strength

STRONGEST = {  # MPa
    "solid_clay": 80,
    "hollow_clay": 50,
    "calcium_silicate": 60,
    "aerated_concrete": 10,
    "lightweight_concrete": 25,
    "stone": 200,
    "tuff": 20,
}


def input_warnings(study: Study) -> list[Note]:
    checks = (_odd_loading, _odd_sizes, _odd_facade, _odd_materials)
    return [caution("odd_input").says(text) for check in checks for text in check(study)]


def _odd_loading(study: Study) -> Iterator[str]:
    rig, height = study.rig, study.wall.height
    if rig.top == "cantilever" and study.load_height < 0.98 * height and not rig.pattern:
        at_top = overturning_kN(study) * study.load_height / height
        yield (
            f"rig.load_height, {study.load_height:g} mm, lies inside the wall, which is {height:g} "
            "mm high. The wall is stronger when the lateral load acts below its top. With the load "
            f"at its top, the wall would overturn at {at_top:.3g} kN."
        )
    if rig.top == "cantilever" and study.load_height > 4 * height:
        yield (
            f"rig.load_height is {study.load_height / height:.0f} times the wall's height. Check "
            "this value, which is in mm."
        )
    strength = mean_of(study.joint.compressive_strength)
    if study.imposed_stress > 0.5 * strength:
        yield (
            f"the vertical stress is {100 * study.imposed_stress / strength:.0f} % of the "
            "compressive strength. Real walls seldom carry more than 40 %."
        )
    if 0 < rig.precompression < 0.002:
        yield (
            f"the vertical stress on top of the wall is only {rig.precompression:.2g} MPa. Is the "
            "load in the right unit (kN or MPa)?"
        )
    if study.floors and not rig.pattern:
        yield "without rig.pattern, the floors add weight but no lateral force."
    for number, floor in enumerate(study.floors):
        if floor.load_kN and not 2e-4 < floor.load_kN / study.wall.length < 0.3:
            yield (
                f"floors[{number}].load_kN gives {1e3 * floor.load_kN / study.wall.length:.3g} kN "
                "on each metre of wall, but 5 to 60 kN is usual. Is the value the total load on "
                "this wall, in kN?"
            )
    for number, load in enumerate(study.loads):
        stress = 1e3 * load.load_kN / section_of(under_load(study, load))
        if stress > 0.5 * strength:
            yield (
                f"loads[{number}] puts a stress of {stress:.3g} MPa on its bed joint, which is "
                f"{100 * stress / strength:.0f} % of the compressive strength. Is the load in kN, "
                "and is its width in mm?"
            )
    height = study.drift_height
    reach = max(map(abs, study.protocol.waypoints(height)))
    if reach < 1e-4 * height:
        slip = "a ratio, and not in %" if study.protocol.drifts_pct else "in metres"
        yield f"the protocol reaches only {100 * reach / height:.2g} % drift. Is it {slip}?"


def _odd_sizes(study: Study) -> Iterator[str]:
    wall, unit = study.wall, study.unit
    if wall.thickness > wall.length:
        yield "wall.thickness exceeds wall.length. Are they swapped?"
    if wall.thickness < 60 or wall.height > 35 * wall.thickness:
        yield (
            f"the wall is {wall.thickness:g} mm thick and {wall.height:g} mm high. A wall as thin "
            "as this buckles, and the model does not include buckling. Is the thickness in cm "
            "instead of mm?"
        )
    if unit.height > 1.5 * unit.length:
        yield "the unit is much higher than it is long. Are its length and height swapped?"
    elif unit.length < 80:
        yield f"the unit is only {unit.length:g} mm long. Is the length in cm instead of mm?"
    if 0 < unit.density < 250 or unit.density > 3500:
        yield f"unit.density, {unit.density:g} kg/m3, is outside the range of real masonry."


def _odd_facade(study: Study) -> Iterator[str]:
    level, top = study.drift_height, study.wall.height
    above = [floor for floor in study.floors if floor_level(study, floor) > level + 1]
    if above or level < top / 2:
        yield (
            f"the drift is measured at a height of {level:.0f} mm, but the wall is {top:g} mm "
            "high. The drift does not show a failure above that level. Choose the level with "
            "rig.control_level."
        )
    for number, zone in enumerate(study.zones):
        if zone.thickness < 60:
            yield (
                f"zones[{number}] is only {zone.thickness:g} mm thick. Is the thickness in cm "
                "instead of mm?"
            )
        if zone.thickness > 15 * study.wall.thickness:
            yield (
                f"zones[{number}] is {zone.thickness:g} mm thick. No flange is effective over such "
                "a width. Check the thickness."
            )
        if _is_hidden(study, number):
            yield (
                f"zones[{number}] has no effect, because later zones cover it. List it after those "
                "zones."
            )
    places = {f"zones[{k}].{n}": getattr(z, n) for k, z in enumerate(study.zones) for n in "xy"}
    for key, value in (places | {f"loads[{k}].x": w.x for k, w in enumerate(study.loads)}).items():
        if 0 < value < 30:
            yield f"{key} is only {value:g} mm from the wall's corner. Is it in metres?"
    with suppress(InputError):  # meshing says what is wrong with the openings
        for head in heads(study):
            if head.is_cantilever and head.lintel:
                yield (
                    f"the lintel over {head.key} bears at one end only, because the opening "
                    "continues upwards at the other end. The model has no frame or post to support "
                    "that end."
                )


def _is_hidden(study: Study, number: int) -> bool:
    shape, (zone, *later) = study.shape, study.zones[number:]
    span = [(max(zone.x, 0.0), min(zone.x + zone.width, study.wall.length))]
    return not any(
        without(span, [(z.x, z.x + z.width) for z in later if course in shape.courses_of(z)])
        for course in shape.courses_of(zone)
        if 0 <= course < study.courses
    )


def _odd_materials(study: Study) -> Iterator[str]:
    joint, survey = study.joint, study.masonry
    strength, cohesion = mean_of(joint.compressive_strength), mean_of(joint.cohesion)
    if max(3.0, 0.4 * strength) < cohesion < float("inf"):
        yield (
            f"joint.cohesion, {cohesion:g} MPa, is much higher than the cohesion of any mortar "
            "joint."
        )
    if strength < mean_of(study.unit.tensile_strength) < float("inf"):
        yield (
            "unit.tensile_strength exceeds the compressive strength of the masonry. Did you give "
            "the compressive strength of the unit instead of its tensile strength?"
        )
    if survey is None:
        return
    if (survey.compressive_strength or 0) > 1.2 * survey.unit_strength:
        yield "masonry.compressive_strength exceeds masonry.unit_strength. Are they swapped?"
    if (survey.mortar_strength or 0) > 4 * survey.unit_strength:
        yield (
            "masonry.mortar_strength is more than four times masonry.unit_strength. Are they "
            "swapped?"
        )
    if survey.unit_strength > STRONGEST[survey.unit]:
        yield (
            f"masonry.unit_strength, {survey.unit_strength:g} MPa, is very high for this kind of "
            "unit. Check that all strengths are in MPa, and not in kg/cm2."
        )
    if (survey.cohesion or 0) > 1.2:
        yield (
            f"masonry.cohesion, {survey.cohesion:g} MPa, is very high. The usual range is 0.1 to "
            "0.8 MPa."
        )
    if not 0.3 <= (survey.friction or 0.6) <= 1.2:
        yield (
            f"masonry.friction, {survey.friction:g}, is unusual. Most friction coefficients are "
            "between 0.4 and 1."
        )
    if survey.elastic_modulus:
        ratio = survey.elastic_modulus / compressive_strength(survey)
        if not 100 < ratio < 2500:
            yield (
                f"masonry.elastic_modulus is {ratio:.0f} times the compressive strength of the "
                "masonry. The usual ratio is 300 to 1200."
            )
    if survey.unit == "solid_clay" and (survey.void_ratio or 0) > 0.25:
        yield (
            "masonry.void_ratio is more than 0.25. Clay units with so many voids are "
            '"hollow_clay", not "solid_clay". Check masonry.unit.'
        )
