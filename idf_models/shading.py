"""Imported shading has a row a step, so its file must be rewritten for any other step."""

import io
import json
import math

import numpy as np
from numpy.typing import NDArray

from idf_models.errors import InputError

_HOURS_IN_A_YEAR = (8760, 8784)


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
