"""What the engine wrote in its error file."""

import re
from pathlib import Path

from idf_models.text import decode

_MESSAGE = re.compile(r"\*\* *(?:Severe|Fatal) *\*\*.*(?:\n +\*\* +~~~ +\*\*.*){0,3}")


def serious_messages(log: Path) -> list[str]:
    """Each Severe and Fatal message with its first continuation lines. The file may not exist."""
    if not log.is_file():
        return []
    found = _MESSAGE.findall(decode(log.read_bytes()))
    return list(dict.fromkeys(re.sub(r"\s*\n +\*\* +~~~ +\*\*\s*", " ", message).strip() for message in found))


def summary(messages: list[str], most: int = 8) -> str:
    shown = (
        messages if len(messages) <= most else [*messages[: most - 1], f"… {len(messages) - most} more", messages[-1]]
    )
    return "\n".join(f"  {message[:600]}" for message in shown) or "  (it gave no message)"
