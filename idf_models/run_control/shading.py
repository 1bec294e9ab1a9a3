"""Imported shading: its file has a row a step, and recent engines fail to find its columns."""

import io
import json
import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from idf_models.errors import InputError
from idf_models.objects.records import Record, engine_key, of_kind
from idf_models.objects.schema import Version, version_text

_HOURS_IN_A_YEAR = (8760, 8784)
_LOCAL = "SurfaceProperty:LocalEnvironment"
_IGNORED_IN = ((25, 1), (25, 2))


def with_working_shading(
    records: Sequence[Record],
    attachments: Mapping[str, bytes],
    own: Version,
    engine: Version,
    notes: list[str],
    warnings: list[str],
) -> list[Record]:
    """The shading as the user's `own` version applies it. What that takes is added to `notes` and `warnings`."""
    settings = [
        r for r in of_kind(records, "ShadowCalculation") if r["shading_calculation_method"].lower() == "imported"
    ]
    files = of_kind(records, "Schedule:File:Shading")
    if not (settings and files) or engine not in _IGNORED_IN:
        return list(records)
    if own in _IGNORED_IN:
        warnings.append(
            f"EnergyPlus {version_text(own)} does not find the columns of {files[0].label} and takes every surface as "
            "fully sunlit, here as in your own run."
        )
        return list(records)
    notes.append(
        f"Imported shading is applied as scheduled shading, since EnergyPlus {version_text(engine)} ignores it."
    )
    columns = {engine_key(name): name for name in _surface_names(attachments[files[0]["file_name"]])}
    surroundings = {engine_key(r["exterior_surface_name"]): r for r in of_kind(records, _LOCAL)}
    result = [r for r in records if r.kind != _LOCAL and r is not settings[0]]
    result.append(settings[0].with_fields(shading_calculation_method="Scheduled"))
    for surface in (r for r in records if r["construction_name"] and engine_key(r.name) in columns):
        key = engine_key(surface.name)
        new = Record(_LOCAL, {"name": f"passivac shading {len(result)}", "exterior_surface_name": surface.name})
        result.append(surroundings.pop(key, new).with_fields(sunlit_fraction_schedule_name=f"{columns[key]}_shading"))
    return result + [record.with_fields(sunlit_fraction_schedule_name="") for record in surroundings.values()]


def _surface_names(content: bytes) -> list[str]:
    if content.lstrip().startswith(b"{"):
        return list(json.loads(content).get("header", []))
    return [name.strip() for name in content.partition(b"\n")[0].decode().split(",")]


def resampled_shading(content: bytes, label: str, minutes: int) -> bytes:
    """The CSV or JSON file with each surface's mean sunlit fraction over steps of this length."""
    is_json = content.lstrip().startswith(b"{")
    try:
        return _resampled_json(content, minutes) if is_json else _resampled_csv(content, minutes)
    except (ValueError, KeyError, IndexError, TypeError) as error:
        raise InputError(f"The file of {label} cannot be read: {error}.") from error


def _resampled_csv(content: bytes, minutes: int) -> bytes:
    header, *rows = content.strip().split(b"\n")
    own = _minutes_per_row(len(rows))
    if own % minutes == 0:
        return b"\n".join([header, *(row for row in rows for _ in range(own // minutes)), b""])
    # The first column is a time stamp, which the engine does not read. Its own export ends each row with a comma.
    columns = range(1, len(rows[0].rstrip(b", ").split(b",")))
    fractions = _means(np.loadtxt(rows, delimiter=",", usecols=columns, ndmin=2, encoding="utf-8"), own, minutes)
    text = io.BytesIO()
    np.savetxt(text, fractions, fmt="-" + ",%.5g" * len(columns))
    return b",".join(header.split(b",")[: len(columns) + 1]) + b"\n" + text.getvalue()


def _resampled_json(content: bytes, minutes: int) -> bytes:
    document = json.loads(content)
    _, *columns = document["values"]
    own = _minutes_per_row(len(columns[0]))
    if own == minutes:
        return content
    fractions = _means(np.array(columns, dtype=float).T, own, minutes)
    return json.dumps(document | {"values": [["-"] * len(fractions), *fractions.T.round(5).tolist()]}).encode()


def _minutes_per_row(rows: int) -> int:
    for hours in _HOURS_IN_A_YEAR:
        if rows and rows % hours == 0 and 60 % (rows // hours) == 0:
            return 60 * hours // rows
    raise ValueError(f"it has {rows} rows of values, and needs one for each step of a year")


def _means(fractions: NDArray[np.float64], own: int, minutes: int) -> NDArray[np.float64]:
    """Each hour's new rows are means of its old ones, weighted by the time that they share."""
    common = math.gcd(own, minutes)
    old_row_of_slice = np.eye(60 // own).repeat(own // common, axis=0)
    weights = old_row_of_slice.reshape(60 // minutes, minutes // common, -1).mean(axis=1)
    by_hour = fractions.reshape(-1, 60 // own, fractions.shape[1])
    return (weights @ by_hour).reshape(-1, fractions.shape[1])
