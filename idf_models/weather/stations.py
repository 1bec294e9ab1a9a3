"""Distances on the globe, and the real weather stations that idfkit lists."""

import gzip
import json
from importlib import resources

from idfkit.weather import WeatherStation
from idfkit.weather.spatial import haversine_km

Position = tuple[float, float]
"""Latitude and longitude in degrees."""


def distance_km(here: Position, there: Position) -> float:
    return haversine_km(*here, *there)


def nearest_station(site: Position) -> tuple[WeatherStation, float]:
    """The station and its distance in km."""
    # `StationIndex.load` would ask the network whether the list is current, and write to the user's cache.
    packed = resources.files("idfkit.weather").joinpath("data/stations.json.gz").read_bytes()
    stations = json.loads(gzip.decompress(packed))["stations"]
    nearest = min(stations, key=lambda station: distance_km(site, (station["latitude"], station["longitude"])))
    return WeatherStation.from_dict(nearest), distance_km(site, (nearest["latitude"], nearest["longitude"]))
