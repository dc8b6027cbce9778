"""Artificial records whose response spectra match a site's.

Each is noise under an envelope. Its Fourier amplitudes are then multiplied, in turns, by the ratio
of the site's spectrum to its own.
"""

import numpy as np

from sfea.base import limits
from sfea.base.arrays import Floats
from sfea.base.errors import between
from sfea.base.files import PathLike
from sfea.base.notes import caution
from sfea.dynamics.motion import GroundMotion
from sfea.seismic.site import Site
from sfea.seismic.site_file import load_site
from sfea.seismic.spectra import Spectrum

USUAL_COUNT = 7
STEP_S = 0.01
ENVELOPE = (0.0, 1.5, 11.5, 15.0)  # s: it rises, is steady for 10 s, and dies away
SHORTEST_S, LONGEST_S, PERIODS, TURNS = 0.03, 4.0, 70, 12
TOO_ALIKE = caution("generated_records").says(
    "the records were generated for the site's spectrum. They are more similar to each other than "
    "real earthquakes are, so their results scatter less. For a risk study, give real records."
)


def generate_ground_motions(
    site: Site | PathLike, count: int = USUAL_COUNT, *, seed: int = 1
) -> list[GroundMotion]:
    """Generate artificial records that match the site's spectrum for significant damage.

    Each record is 15 s long. Generated records are more similar to each other than real records
    are, so their results scatter less. For a risk study, use real records.

    Args:
        site: The site, or the path of a site file.
        count: The number of records.
        seed: The seed of the random numbers. The same seed gives the same records.

    Returns:
        The records. Each has the site's PGA for significant damage.

    Raises:
        InputError: If the site is not valid, or if `count` is not from 1 to 200.

    Examples:
        >>> import sfea
        >>> spectrum = {"code": "EN1998-1", "type": 1, "ground": "B", "ag": 0.15}
        >>> site = sfea.load_site({"spectrum": spectrum})
        >>> (record,) = sfea.generate_ground_motions(site, count=1)
        >>> print(f"{record.name}: {record.duration_s:.0f} s, PGA {record.pga_g:.2f} g")
        generated-1: 15 s, PGA 0.18 g
    """
    between(1, limits.RECORDS, count=count)
    between(0, 2**63, seed=seed)
    spectrum = (site if isinstance(site, Site) else load_site(site)).spectra["significant_damage"]
    noises = (np.random.default_rng([seed, k, *b"ground"]) for k in range(count))
    return [
        GroundMotion(f"generated-{k}", _matched(spectrum, noise), STEP_S, (TOO_ALIKE,))
        for k, noise in enumerate(noises, 1)
    ]


def _matched(spectrum: Spectrum, noise: np.random.Generator) -> Floats:
    times = np.arange(0, ENVELOPE[-1] + STEP_S / 2, STEP_S)
    envelope, padded = np.interp(times, ENVELOPE, [0, 1, 1, 0]) ** 2, 4 * len(times)
    periods = np.geomspace(
        SHORTEST_S, max(min(spectrum.longest, LONGEST_S), 2 * SHORTEST_S), PERIODS
    )
    wanted = spectrum(periods.clip(max=spectrum.longest))
    hertz, fade = np.fft.rfftfreq(padded, STEP_S).clip(1e-9), np.minimum(8 * envelope, 1)
    slow = 1 / (1 + (0.7 / periods[-1] / hertz) ** 8)  # the ground must not drift away
    drifts = np.column_stack([envelope, envelope * times])
    moments = np.array([np.ones_like(times), times])

    def filtered(values: Floats, gain: Floats) -> Floats:
        values = (
            fade * np.fft.irfft(np.fft.rfft(values, padded) * gain * slow, padded)[: len(times)]
        )
        # It ends at rest, where it began.
        return values - drifts @ np.linalg.solve(moments @ drifts, moments @ values)

    shape = np.interp(1 / hertz, periods, wanted * periods**0.5)
    values = envelope * filtered(noise.standard_normal(len(times)), shape)
    values *= spectrum.pga / np.abs(values).max()
    for _ in range(TURNS):
        ratio = wanted / GroundMotion("", values, STEP_S).spectrum(periods)
        values = filtered(values, np.interp(-np.log(hertz), np.log(periods), ratio))
        peak = np.abs(values).argmax()
        values[peak] = np.sign(values[peak]) * spectrum.pga
        values = values.clip(-spectrum.pga, spectrum.pga)
    return values
