"""The built-in building: three rooms in a row, after the one in the paper.

The west office gets the evening sun, the meeting room faces south and fills twice a day, and the
laboratory has a small north window and equipment that never stops.
"""

from dataclasses import dataclass
from pathlib import Path

from idf_models.objects.records import Building
from idf_models.reading.buildings import parse_building

NAME = "three_room"

_DEPTH_M, _HEIGHT_M = 6.0, 3.0

_COMMON = """
Version, 25.2;
Building, Three rooms, 0, Suburbs, 0.04, 0.4, FullExterior;
Site:Location, Chicago, 41.98, -87.92, -6, 201;
GlobalGeometryRules, UpperLeftCorner, Counterclockwise, World;
Site:GroundTemperature:BuildingSurface, 18, 18, 18, 19, 20, 21, 22, 22, 21, 20, 19, 18;

Material, Brick, MediumRough, 0.10, 0.9, 1900, 800;
Material, Mineral wool, MediumRough, 0.07, 0.04, 30, 1000;
Material, Roof board, MediumRough, 0.11, 0.035, 35, 1400;
Material, Plasterboard, Smooth, 0.0125, 0.2, 750, 1000;
Material, Concrete, MediumRough, 0.10, 1.6, 2200, 900;
Material, Wood, Smooth, 0.025, 0.14, 550, 1600;
Material:NoMass, Floor insulation, Smooth, 1.0;
Material:NoMass, Carpet, Rough, 0.15;
Material:AirGap, Cavity, 0.17;
WindowMaterial:SimpleGlazingSystem, Double glazing, 2.4, 0.5;
Construction, Outer wall, Brick, Mineral wool, Plasterboard;
Construction, Partition, Plasterboard, Cavity, Plasterboard;
Construction, Roof, Wood, Roof board, Plasterboard;
Construction, Floor, Floor insulation, Concrete, Carpet;
Construction, Furniture, Wood;
Construction, Window, Double glazing;

ScheduleTypeLimits, Any;
Schedule:Constant, Always, Any, 1;
Schedule:Constant, Seated work, Any, 120;
Schedule:Compact, Office hours, Any, Through: 12/31,
  For: Weekdays, Until: 7:00, 0.05, Until: 8:00, 0.5, Until: 18:00, 1, Until: 24:00, 0.05,
  For: AllOtherDays, Until: 24:00, 0.05;
Schedule:Compact, Meetings, Any, Through: 12/31,
  For: Weekdays, Until: 9:00, 0, Until: 11:00, 1, Until: 14:00, 0.2, Until: 16:00, 0.8, Until: 24:00, 0,
  For: AllOtherDays, Until: 24:00, 0;
Schedule:Compact, Experiments, Any, Through: 12/31,
  For: AllDays, Until: 8:00, 0.5, Until: 20:00, 1, Until: 24:00, 0.5;
"""


@dataclass(frozen=True)
class _Room:
    name: str
    width_m: float
    glazed_share: dict[str, float]
    schedule: str
    people: int
    equipment_w_per_m2: float


_ROOMS = (
    _Room("Office", 5.0, {"west": 0.35, "south": 0.15}, "Office hours", 3, 10),
    _Room("Meeting room", 6.0, {"south": 0.45}, "Meetings", 10, 5),
    _Room("Laboratory", 4.0, {"north": 0.15}, "Experiments", 1, 25),
)


def three_room() -> Building:
    return parse_building(three_room_text(), NAME, Path())


def three_room_text() -> str:
    return _COMMON + "".join(_gains(room) + _surfaces(index) for index, room in enumerate(_ROOMS))


def _gains(room: _Room) -> str:
    name = room.name
    return f"""
Zone, {name};
People, {name} people, {name}, {room.schedule}, People, {room.people}, , , 0.3, , Seated work;
Lights, {name} lights, {name}, {room.schedule}, Watts/Area, , 8, , 0, 0.4, 0.2;
ElectricEquipment, {name} equipment, {name}, {room.schedule}, Watts/Area, , {room.equipment_w_per_m2}, , 0, 0.3;
ZoneInfiltration:DesignFlowRate, {name} leaks, {name}, Always, AirChanges/Hour, , , , 0.4;
InternalMass, {name} furniture, Furniture, {name}, , {room.width_m * _DEPTH_M};
"""


def _surfaces(index: int) -> str:
    room = _ROOMS[index]
    west = sum(other.width_m for other in _ROOMS[:index])
    east = west + room.width_m
    corners = [(west, 0.0), (east, 0.0), (east, _DEPTH_M), (west, _DEPTH_M)]
    outdoors = "Outdoors, , SunExposed, WindExposed"
    text = _surface(room, "roof", "Roof, Roof", outdoors, [(x, y, _HEIGHT_M) for x, y in corners])
    text += _surface(room, "floor", "Floor, Floor", "Ground, , NoSun, NoWind", [(x, y, 0) for x, y in corners[::-1]])
    beyond = {"east": (_ROOMS[index + 1 : index + 2], "west"), "west": (_ROOMS[max(index - 1, 0) : index], "east")}
    for side, left, right in zip(("south", "east", "north", "west"), corners, corners[1:] + corners[:1], strict=True):
        wall = _rectangle(left, right, 1.0, 0.0, _HEIGHT_M)
        neighbours, their_side = beyond.get(side, ((), ""))
        if neighbours:
            shared = f"Surface, {neighbours[0].name} {their_side}, NoSun, NoWind"
            text += _surface(room, side, "Wall, Partition", shared, wall)
        else:
            text += _surface(room, side, "Wall, Outer wall", outdoors, wall)
        if share := room.glazed_share.get(side):
            window = _vertices(_rectangle(left, right, 2 * share, 0.9, 0.9 + _HEIGHT_M / 2))
            text += (
                f"FenestrationSurface:Detailed, {room.name} {side} window, Window, Window, {room.name} {side}, "
                f", , , 1, 4, {window};\n"
            )
    return text


_Point = tuple[float, float, float]


def _rectangle(
    left: tuple[float, float], right: tuple[float, float], share: float, bottom: float, top: float
) -> list[_Point]:
    """An upright rectangle over the middle `share` of the line from left to right, as seen from outside."""
    a, b = (
        (left[0] + t * (right[0] - left[0]), left[1] + t * (right[1] - left[1]))
        for t in (0.5 - share / 2, 0.5 + share / 2)
    )
    return [(*a, top), (*a, bottom), (*b, bottom), (*b, top)]


def _surface(room: _Room, name: str, construction: str, boundary: str, points: list[_Point]) -> str:
    return (
        f"BuildingSurface:Detailed, {room.name} {name}, {construction}, {room.name}, , {boundary}, , 4, "
        f"{_vertices(points)};\n"
    )


def _vertices(points: list[_Point]) -> str:
    return ", ".join(f"{value:g}" for point in points for value in point)
