"""Fragility curves for OpenQuake and for pelicun."""

import math
import re
import unicodedata
from itertools import pairwise
from xml.etree import ElementTree

from sfea.base.display import spoken
from sfea.base.errors import log
from sfea.base.files import PathLike, check_suffix, write_text
from sfea.seismic.fragility import Fragility
from sfea.seismic.oscillator import STATES, State
from sfea.seismic.verdict import Fragile
from sfea.seismic.words import per_cent
from sfea.tables import write_table

RANGE = (-2.5, 2.5)  # of an exported curve, in standard deviations: from 0.6 to 99.4 %
# What pandas, and so pelicun, reads as something other than text.
_NOT_TEXT = {"na", "nan", "null", "none", "true", "false", "inf", "infinity"}


def export_fragility(assessment: Fragile, out: PathLike) -> str:
    """Write the fragility curves of the three limit states to a file for OpenQuake or pelicun.

    The curves are in terms of the PGA. If the site gives `analysis.sa_period`, they are in terms of
    the spectral acceleration at that period.

    Args:
        assessment: The result of `assess` or `assess_seismic`, or the `assessment` of time
            histories. The curves of one wall cover only failure in its plane. The curves of a
            building also cover failure out of plane.
        out: The file to write. An .xml file is a fragility model for OpenQuake, in NRML 0.5. A .csv
            file holds damage parameters for pelicun.

    Returns:
        The identifier in the file, which is the taxonomy in OpenQuake and the component ID in
        pelicun. It is the name of the wall or building, in ASCII letters, digits and underscores.

    Raises:
        InputError: If the name of the file does not end in .xml or .csv.

    Examples:
        >>> import sfea
        >>> from pathlib import Path
        >>> rows = ["displacement_mm,force_kN", "0,0", "2,60", "5,100", "10,120", "20,114", "32,90"]
        >>> _ = Path("north wall.csv").write_text("\\n".join(rows))
        >>> spectrum = {"code": "EN1998-1", "type": 1, "ground": "C", "ag": 0.25}
        >>> site = sfea.load_site({"spectrum": spectrum, "mass": {"storeys_t": [30]}})
        >>> result = sfea.assess_seismic("north wall.csv", site)
        >>> sfea.export_fragility(result, "fragility.xml")
        'north_wall'
        >>> print(Path("fragility.xml").read_text())
        <?xml ...
        <limitStates>damage_limitation significant_damage near_collapse</limitStates>
        ...
    """
    write = _for_openquake if check_suffix(out, ".xml", ".csv") == ".xml" else _for_pelicun
    period, curves = assessment.site.analysis.sa_period, {}
    for state, curve in assessment.fragility.items():
        spectrum = assessment.site.spectra[state]
        curves[state] = Fragility(
            curve.median_g * float(spectrum(period or 0)) / spectrum.pga, curve.beta
        )
    for lower, higher in pairwise(STATES):
        if (at := curves[lower].crossing_g(curves[higher])) and 1e-3 < curves[lower](at) < 0.999:
            log.warning(
                "The fragility curves of %s and %s cross at %.2g g, where both give a "
                "probability of %s. If you subtract one curve from the other, replace any "
                "negative difference with zero.",
                *(spoken(lower), spoken(higher), at, per_cent(float(curves[lower](at)))),
            )
    key = _identifier(assessment.name)
    write(out, assessment, key, curves)
    return key


def _identifier(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    key = re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_")[:60]
    is_text = key[:1].isalpha() and key.lower() not in _NOT_TEXT
    return key if is_text else f"wall_{key}".rstrip("_")


def _for_openquake(
    out: PathLike, assessment: Fragile, key: str, curves: dict[State, Fragility]
) -> None:
    add, period = ElementTree.SubElement, assessment.site.analysis.sa_period
    root = ElementTree.Element("nrml", xmlns="http://openquake.org/xmlns/nrml/0.5")
    model = add(
        root, "fragilityModel", id=key, assetCategory="buildings", lossCategory="structural"
    )
    name = "".join(letter if letter.isprintable() else " " for letter in assessment.name)
    add(model, "description").text = f"{name}: {assessment._scope}"
    add(model, "limitStates").text = " ".join(curves)
    function = add(model, "fragilityFunction", id=key, format="continuous", shape="logncdf")
    # The engine may spread a few levels evenly over this range, so it is no wider than the curves.
    ends = [c.median_g * math.exp(z * c.beta) for c in curves.values() for z in RANGE]
    least, most, imt = f"{min(ends):.4g}", f"{max(ends):.4g}", f"SA({period})" if period else "PGA"
    add(function, "imls", imt=imt, noDamageLimit=least, minIML=least, maxIML=most)
    for state, curve in curves.items():  # it takes the arithmetic moments
        mean = curve.median_g * math.exp(curve.beta**2 / 2)
        deviation = mean * math.sqrt(math.expm1(curve.beta**2))
        add(function, "params", ls=state, mean=f"{mean:.8g}", stddev=f"{deviation:.8g}")
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="unicode")
    write_text(out, f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n')


def _for_pelicun(
    out: PathLike, assessment: Fragile, key: str, curves: dict[State, Fragility]
) -> None:
    period = assessment.site.analysis.sa_period
    demand = f"Peak Spectral Acceleration|{period}" if period else "Peak Ground Acceleration"
    row: dict[str, object] = {"ID": key, "Incomplete": 0, "Demand-Type": demand, "Demand-Unit": "g"}
    row |= {"Demand-Offset": 0, "Demand-Directional": 1}  # with 0, it adds a fifth to the demand
    for number, curve in enumerate(curves.values(), 1):
        values = {"Family": "lognormal", "Theta_0": curve.median_g, "Theta_1": curve.beta}
        row |= {f"LS{number}-{name}": value for name, value in values.items()}
    write_table(out, list(row), [row.values()])
