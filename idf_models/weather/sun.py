"""Which rows of a weather file are at night."""

import numpy as np
from numpy.typing import NDArray

from idf_models.weather.epw import WeatherFile

_LOW_SUN = np.sin(np.radians(2))


def is_night(file: WeatherFile) -> NDArray[np.bool_]:
    """By day and row: whether the sun is down, or hardly up, in the row's middle. The declination is Cooper's."""
    latitude, longitude, zone_hours = map(float, file.header["LOCATION"][5:8])
    day_of_year = np.array([30.4 * (month - 1) + day for _, month, day in file.dates])[:, None]
    declination = np.radians(23.45) * np.sin(2 * np.pi * (284 + day_of_year) / 365)
    rows = file.values.shape[1]
    hour_angle = np.radians(15 * ((np.arange(rows) + 0.5) * 24 / rows - 12 - zone_hours) + longitude)
    site = np.radians(latitude)
    return np.sin(site) * np.sin(declination) + np.cos(site) * np.cos(declination) * np.cos(hour_angle) < _LOW_SUN
