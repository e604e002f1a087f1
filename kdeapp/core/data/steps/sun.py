"""The height of the sun."""

import numpy as np

from kdeapp.core.arrays import Floats

_J2000 = 10_957.5
"""Noon on 1 January 2000, in days since 1970."""


def solar_elevation(days: Floats, longitude: Floats, latitude: Floats) -> Floats:
    """Return the elevation of the sun's centre in degrees, without refraction.

    `days` are UTC days since 1970; longitude is east, in degrees. These are the Astronomical
    Almanac's low-precision formulas, good to about 0.01° from 1950 to 2050. With n days from J2000,
    mean anomaly g and mean longitude L, the ecliptic longitude is λ = L + 1.915° sin g + 0.020°
    sin 2g, and sin h = sin φ sin δ + cos φ cos δ cos(local sidereal time − α).
    """
    n = days - _J2000
    anomaly = np.radians(357.528 + 0.9856003 * n)
    ecliptic = np.radians(
        280.460 + 0.9856474 * n + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly)
    )
    obliquity = np.radians(23.439 - 4e-7 * n)
    ascension = np.arctan2(np.cos(obliquity) * np.sin(ecliptic), np.cos(ecliptic))
    declination = np.arcsin(np.sin(obliquity) * np.sin(ecliptic))
    sidereal = np.radians((280.46061837 + 360.98564736629 * n + longitude) % 360)
    phi = np.radians(latitude)
    sine = np.sin(phi) * np.sin(declination)
    sine += np.cos(phi) * np.cos(declination) * np.cos(sidereal - ascension)
    return np.degrees(np.arcsin(np.clip(sine, -1, 1)))
