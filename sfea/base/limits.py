"""Size limits, far above real use, that stop a slip of the pen from exhausting the machine."""

from sfea.base.errors import InputError

UNITS = 25_000
WALLS, FLOORS, BUILDING_UNITS = 40, 6, 60_000
ELEMENTS = 200_000
STEPS = 1_000_000
REALISATIONS = 1_000_000
RECORDS, RECORD_SECONDS, RECORD_VALUES = 200, 300, 300_000
RECORD_BYTES = 20_000_000
STUDY_BYTES = 10_000_000
TABLE_BYTES = 100_000_000
MESH_BYTES = 100_000_000


def refuse_above(limit: int, count: float, what: str, remedy: str) -> None:
    if count > limit:
        raise InputError(f"{what}: {count:,.0f} is past the limit of {limit:,}. {remedy}")
