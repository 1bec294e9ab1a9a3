"""Text for whatever console there is. On Windows, a pipe or a file takes a code page that lacks most characters."""

import codecs
import io
import re
import shlex
import sys

_HANDLER = "passivac-spelled"
_SPELLINGS = {"−": "-", "–": "-", "—": "-", "·": ".", "±": "+/-", "×": "x", "≤": "<=", "≥": ">=", "°": "deg "}
_SPELLINGS |= {"²": "2", "³": "3", "₂": "2", "…": "...", "→": "->"}


def write_any_text() -> None:
    """From now on, a character that standard output or error cannot carry is spelled with those that it can."""
    codecs.register_error(_HANDLER, _spelled)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _spelled(error: UnicodeError) -> tuple[str, int]:
    """A sign of ours gets plain letters. One in a user's name gets an escape, which a study file reads back."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    escape = f"\\u{ord(character):04x}" if ord(character) <= 0xFFFF else f"\\U{ord(character):08x}"
    return _SPELLINGS.get(character, escape), error.start + 1


def typed(*words: object) -> str:
    """A command as one types it in this system's shell, which on Windows is PowerShell."""
    if sys.platform != "win32":
        return shlex.join(map(str, words))
    texts = map(str, words)
    return " ".join(
        text if re.fullmatch(r"[\w.:\\/-]+", text) else "'" + text.replace("'", "''") + "'" for text in texts
    )
