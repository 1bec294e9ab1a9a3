"""The one place where users' files become text."""

import codecs
import re
import unicodedata
from pathlib import Path

from idf_models.errors import InputError

MAX_FILE_BYTES = 200_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, what: str) -> bytes:
    """The content of a user's file. `what` names its role in errors, such as "weather file"."""
    try:
        if not path.exists():
            raise InputError(f"The {what} {path} does not exist. Check the path.")
        if not path.is_file():
            raise InputError(f"The {what} {path} is not a regular file. Give the path of a file.")
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise InputError(
                f"The {what} {path} has {size / 1e6:.0f} MB, and the limit is {MAX_FILE_BYTES / 1e6:.0f} MB."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"The {what} {path} cannot be read: {error.strerror}.") from error


def read_text(path: Path, what: str) -> str:
    """The text of a user's file, however it was saved."""
    text = decode(read_bytes(path, what))
    if not text.strip():
        raise InputError(f"The {what} {path} is empty. Save or copy it again.")
    if "\0" in text:
        raise InputError(f"The {what} {path} is not a text file. If it is an archive, unpack it first.")
    return text


def decode(data: bytes) -> str:
    """Text with Unix line ends. Unmarked bytes that are not UTF-8 are read as Windows-1252."""
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = "".join(_decode_line(line) for line in data.splitlines(keepends=True))
    text = re.sub("\r(?:\r*\n)?", "\n", text.replace("\ufeff", "")).rstrip("\x1a\0")
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\xa0", " "))


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) // 4:
            return encoding
    return "utf-8"


def _decode_line(line: bytes) -> str:
    """Files pasted together from several sources mix encodings, so each line stands alone."""
    for encoding in ("utf-8", "cp1252"):
        try:
            return line.decode(encoding)
        except UnicodeDecodeError:
            continue
    return line.decode("latin-1")
