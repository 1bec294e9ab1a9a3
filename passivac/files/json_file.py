"""Strict JSON with a format number."""

import json
import math
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from idf_models.errors import InputError
from idf_models.text import read_text


def plain(value: Any) -> Any:
    """The value in JSON's own types. What is not a finite number becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value


def json_text(value: Any) -> str:
    return json.dumps(plain(value), indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def read_json(path: Path, what: str, newest: int) -> dict[str, Any]:
    try:
        data = json.loads(text := read_text(path, what))
    except (json.JSONDecodeError, RecursionError) as error:
        if not text.lstrip().startswith("{"):
            raise InputError(f"{path} is not a passivac {what}: it is not JSON. Check the path.") from error
        raise InputError(f"The {what} {path} is damaged or cut short: {error}. Make or copy it again.") from error
    if not isinstance(data, dict) or type(data.get("format")) is not int or data["format"] < 1:
        raise InputError(f"{path} is not a passivac {what}: it has no format number. Check the path.")
    if data["format"] > newest:
        raise InputError(
            f"{path} has format {data['format']}, and this passivac reads up to {newest}. Upgrade passivac."
        )
    return data
