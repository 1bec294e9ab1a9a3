"""What the engine wrote in its error file."""

import re
from pathlib import Path

from bridge.errors import EngineError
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


def failure(kind: type[EngineError], what: str, log: Path) -> EngineError:
    messages = serious_messages(log)
    error = kind(f"{what}:\n{summary(messages)}\nIts log is {log}.")
    error.messages, error.log = tuple(messages), log
    return error
