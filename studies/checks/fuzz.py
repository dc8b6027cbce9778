"""Feed the readers damaged files. Anything but a result or an InputError is a fault.

Usage: python studies/checks/fuzz.py [SECONDS [READER ...]]. Each input gets 10 s, and the process
4 GB. Faulty inputs are kept in results/fuzz.
"""

import io
import json
import logging
import math
import random
import re
import resource
import signal
import sys
import time
import tomllib
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import sfea
from sfea.laboratory.wall_table import read_walls
from sfea.study.files import study_text
from sfea.study.presets import preset_text, site_text
from sfea.wall.mesh import build_mesh

ROOT, OUT = Path(__file__).parents[2], Path("results/fuzz")
FAULTS = ROOT / "tests/faults"
SITE = ROOT / "tests/stored/1-site/site.toml"
CURVE = sfea.read_curve(ROOT / "examples/data/two-storeys.csv")
OPENQUAKE = (
    b"#,,,\"kind='mean', investigation_time=50.0, imt='PGA'\"\n"
    b"lon,lat,poe-0.05,poe-0.2,poe-0.8,poe-1.6\n13.4,42.3,0.6,0.1,0.002,0.0\n"
)
WALLS = (
    b"specimen,length_mm,height_mm,thickness_mm,top,shear_span_mm,precompression_MPa,unit,"
    b"unit_length_mm,unit_height_mm,courses,unit_strength_MPa,mortar_strength_MPa,peak_pull_kN\n"
    b"W1,1000,1500,300,cantilever,1500,0.6,hollow_clay,245,237,6,10,5,55\n"
    b"W2,2000,1500,300,fixed,750,1.2,solid_clay,245,65,20,10,5,155\n"
)
TOKENS = [
    *(b"", b"0", b"-1", b"1e308", b"1e-308", b"nan", b"inf", b"9" * 30, b"99999999", b"true"),
    *(b'"', b'""', b"\n", b"\r", b"\0", b"\xff", b",", b";", b"\t", b" ", b"#", b"[", b"]", b"{"),
    *(b"[]", b"{}", b"[[1]]", b"=", b".", b"$", b"kN", b"Mean", "\u00b2\u0663".encode()),
    *(b"%", b"45%", b"1D+308", b"25:61:61", b"XFD1048576"),
]


def files(*patterns):
    return [path.read_bytes() for pattern in patterns for path in sorted(FAULTS.glob(pattern))]


def read_mesh(path):
    build_mesh(sfea.load_study(FAULTS / "two-blocks.toml", {"mesh.file": str(path)}))


def assessed(path):
    json.dumps(sfea.assess_seismic(CURVE, path).as_dict(), allow_nan=False)


def with_hazard(path):
    site = sfea.load_site(tomllib.loads(SITE.read_text()) | {"hazard": {"table": str(path)}})
    assert 0 <= site.hazard.curve().annual_rate(sfea.Fragility(0.3, 0.5)) < math.inf


def read_record(path):
    motion = sfea.read_ground_motion(path, record_unit="g", record_step=0.01)
    assert 0 < motion.spectrum(0.2) < math.inf


SINES = [f"{0.2 * math.sin(k):.4E}" for k in range(20)]
RECORDS = [
    text.encode()
    for text in (
        "PEER\nNowhere, 90\nACCELERATION TIME SERIES IN UNITS OF G\nNPTS=  20, DT=   .0050 SEC,\n"
        + "\n".join("  ".join(SINES[k : k + 5]) for k in range(0, 20, 5)),
        "STREAM: HNE\nSAMPLING_INTERVAL_S: 0.005\nNDATA: 20\nUNITS: cm/s^2\n"
        + "DATA_TYPE: ACCELERATION\n"
        + "\n".join(SINES),
        "time (s),acceleration (m/s2)\n" + "".join(f"{k / 100},{a}\n" for k, a in enumerate(SINES)),
        "".join(f"{k / 100} {a}\n" for k, a in enumerate(SINES)),
        "\n".join(SINES),
    )
]
studies = [
    *map(preset_text, ("gooch2024-VII", "surveyed-pier")),
    study_text(sfea.preset("surveyed-pier")),
]
READERS = {
    "curve.csv": (
        lambda path: sfea.read_curve(path).envelope.measures(),
        [each for each in files("*.csv", "*.txt", "*.dat") if b"specimen" not in each],
    ),
    "tests.csv": (sfea.read_tests, files("case-tests.csv")),
    "walls.csv": (read_walls, [WALLS, *files("percent-text.csv", "wall-named-cv.csv")]),
    "walls.xlsx": (read_walls, files("*.xlsx")),
    "study.toml": (sfea.load_study, [text.encode() for text in studies]),
    "site.toml": (
        assessed,
        [SITE.read_bytes(), site_text().replace("# st", "st").replace("# sh", "sh").encode()],
    ),
    "hazard.csv": (with_hazard, [OPENQUAKE, b"pga_g,rate\n0.05,0.02\n0.2,0.0015\n0.8,4e-5\n"]),
    "record.txt": (read_record, RECORDS),
    "mesh.msh": (read_mesh, files("*.msh")),
}


def damaged_workbook(content, rng):
    """Damage to the archive itself would never reach the sheet's reader."""
    with zipfile.ZipFile(io.BytesIO(content)) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    name = rng.choice(["xl/worksheets/sheet1.xml"] * 4 + ["xl/styles.xml", "xl/workbook.xml"])
    pieces = re.split(rb'((?<==")[^"]*|(?<=>)[^<]+)', parts[name])  # values, and not the markup
    for _ in range(rng.choice([1, 2, 5])):
        pieces[rng.randrange(1, len(pieces), 2)] = rng.choice([*TOKENS, *pieces[1::2]])
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as target:
        for each, part in (parts | {name: b"".join(pieces)}).items():
            target.writestr(each, part)
    return stream.getvalue()


def damaged(content, rng):
    if content.startswith(b"PK"):
        return damaged_workbook(content, rng)
    for _ in range(rng.choice([1, 1, 2, 5])):
        pieces = re.split(rng.choice([rb"(\n)", rb"([^\w.]+)", rb"([^\w.]+)"]), content)
        place, other = rng.randrange(len(pieces)), rng.choice(pieces)
        pieces[place] = rng.choice([rng.choice(TOKENS), other, pieces[place] * 2, b""])
        content = b"".join(pieces[: place + 1] if rng.random() < 0.03 else pieces)
    return content


def hang(*_):
    raise TimeoutError


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30, 4 * 2**30))
    signal.signal(signal.SIGALRM, hang)
    logging.disable()
    warnings.simplefilter("error", RuntimeWarning)
    OUT.mkdir(parents=True, exist_ok=True)
    rng, counts, faults = random.Random(0), Counter(), Counter()
    end = time.monotonic() + float(sys.argv[1] if len(sys.argv) > 1 else 300)
    while time.monotonic() < end:
        for name in sys.argv[2:] or READERS:
            read, samples = READERS[name]
            (OUT / name).write_bytes(damaged(rng.choice(samples), rng))
            signal.alarm(10)
            try:
                read(OUT / name)
                counts[name, "read"] += 1
            except sfea.InputError:
                counts[name, "refused"] += 1
            except Exception as error:
                where = traceback.extract_tb(error.__traceback__)[-1]
                fault = f"{type(error).__name__} at {Path(where.filename).name}:{where.lineno}"
                if not faults[fault]:
                    print(fault, error, (OUT / name).rename(OUT / f"{len(faults)}-{name}"))
                faults[fault] += 1
    print(
        dict(sorted(counts.items())),
        f"\n{counts.total() + faults.total()} inputs, {faults.total()} faults",
    )
    sys.exit(bool(faults))
