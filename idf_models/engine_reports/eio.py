"""The engine's `eio` report, in which it says what it made of the input."""

from idf_models.objects.records import upper_bytes


def eio_rows(eio: str) -> list[list[str]]:
    """Each line's fields, spelled like an `engine_key`. `eio` is the report's bytes read as Latin-1."""
    return [[word.strip() for word in upper_bytes(line).split(",")] for line in eio.split("\n")]
