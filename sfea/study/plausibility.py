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
            f"rig.load_height, {study.load_height:g} mm, lies inside the wall of {height:g} mm, "
            f"which makes it stronger. Loaded at its top, it would overturn at {at_top:.3g} kN."
        )
    if rig.top == "cantilever" and study.load_height > 4 * height:
        yield f"rig.load_height is {study.load_height / height:.0f} times the wall's height."
    strength = mean_of(study.joint.compressive_strength)
    if study.imposed_stress > 0.5 * strength:
        yield (
            f"the vertical load is {study.imposed_stress / strength:.0%} of the compressive "
            "strength. Real walls seldom carry over 40 %."
        )
    if 0 < rig.precompression < 0.002:
        yield f"the vertical load is only {rig.precompression:.2g} MPa. Is it in the right unit?"
    if study.floors and not rig.pattern:
        yield "without rig.pattern, the floors add weight but no lateral force."
    for number, floor in enumerate(study.floors):
        if floor.load_kN and not 2e-4 < floor.load_kN / study.wall.length < 0.3:
            yield (
                f"floors[{number}].load_kN is {1e3 * floor.load_kN / study.wall.length:.3g} kN on "
                "each metre of wall, where 5 to 60 is usual. Is it the whole load, in kN?"
            )
    for number, load in enumerate(study.loads):
        stress = 1e3 * load.load_kN / section_of(under_load(study, load))
        if stress > 0.5 * strength:
            yield (
                f"loads[{number}] presses on its bed with {stress:.3g} MPa, "
                f"{stress / strength:.0%} of the compressive strength. Is it in kN, and is its "
                "width in mm?"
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
            f"the wall is {wall.thickness:g} mm thick and {wall.height:g} mm high. So thin a wall "
            "buckles, which the model ignores. Is the thickness in cm?"
        )
    if unit.height > 1.5 * unit.length:
        yield "the unit is much higher than it is long. Are its sizes swapped?"
    elif unit.length < 80:
        yield f"the unit is only {unit.length:g} mm long. Is that in cm?"
    if 0 < unit.density < 250 or unit.density > 3500:
        yield f"unit.density, {unit.density:g} kg/m3, is not that of any masonry."


def _odd_facade(study: Study) -> Iterator[str]:
    level, top = study.drift_height, study.wall.height
    above = [floor for floor in study.floors if floor_level(study, floor) > level + 1]
    if above or level < top / 2:
        yield (
            f"the drift is that of the level {level:.0f} mm, in a wall of {top:g} mm. What fails "
            "above it does not show in the drift. Choose the level with rig.control_level."
        )
    for number, zone in enumerate(study.zones):
        if zone.thickness < 60:
            yield f"zones[{number}] is only {zone.thickness:g} mm thick. Is that in cm?"
        if zone.thickness > 15 * study.wall.thickness:
            yield f"zones[{number}] is {zone.thickness:g} mm thick. No flange works so far."
        if _is_hidden(study, number):
            yield f"zones[{number}] has no effect, as later zones cover it. List it after them."
    places = {f"zones[{k}].{n}": getattr(z, n) for k, z in enumerate(study.zones) for n in "xy"}
    for key, value in (places | {f"loads[{k}].x": w.x for k, w in enumerate(study.loads)}).items():
        if 0 < value < 30:
            yield f"{key} is only {value:g} mm from the wall's corner. Is it in metres?"
    with suppress(InputError):  # meshing says what is wrong with the openings
        for head in heads(study):
            if head.is_cantilever and head.lintel:
                yield (
                    f"the lintel over {head.key} bears at one end only, since the opening goes on "
                    "upwards at the other. No frame or post holds it in the model."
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
        yield f"joint.cohesion, {cohesion:g} MPa, is far above that of any mortar joint."
    if strength < mean_of(study.unit.tensile_strength) < float("inf"):
        yield "unit.tensile_strength exceeds the masonry's compressive strength. Is it the unit's?"
    if survey is None:
        return
    if (survey.compressive_strength or 0) > 1.2 * survey.unit_strength:
        yield "masonry.compressive_strength exceeds masonry.unit_strength. Are they swapped?"
    if (survey.mortar_strength or 0) > 4 * survey.unit_strength:
        yield "masonry.mortar_strength is over four times masonry.unit_strength. Are they swapped?"
    if survey.unit_strength > STRONGEST[survey.unit]:
        yield f"masonry.unit_strength, {survey.unit_strength:g} MPa, is very high for such units."
    if (survey.cohesion or 0) > 1.2:
        yield f"masonry.cohesion, {survey.cohesion:g} MPa, is very high: 0.1 to 0.8 is usual."
    if not 0.3 <= (survey.friction or 0.6) <= 1.2:
        yield f"masonry.friction, {survey.friction:g}, is unusual: most lie within 0.4 to 1."
    if survey.elastic_modulus:
        ratio = survey.elastic_modulus / compressive_strength(survey)
        if not 100 < ratio < 2500:
            yield f"masonry.elastic_modulus is {ratio:.0f} times the strength, not 300 to 1200."
    if survey.unit == "solid_clay" and (survey.void_ratio or 0) > 0.25:
        yield 'masonry.void_ratio is above 0.25, where clay units count as "hollow_clay".'
