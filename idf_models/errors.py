"""The error raised when the user's input is at fault."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A file, option or value is at fault. The message names it and says what to do."""


def did_you_mean(wrong: str, choices: Iterable[str]) -> str:
    """A sentence that suggests the nearest of `choices`, or lists some where none is near."""
    by_lower = {choice.lower(): choice for choice in choices}
    if "," in wrong and all(part.strip().lower() in by_lower for part in wrong.split(",")):
        return "Give one name at a time, and repeat the option for each."
    near = difflib.get_close_matches(wrong.lower(), by_lower, n=1, cutoff=0.6)
    if near:
        return f"Did you mean '{by_lower[near[0]]}'?"
    return f"Choose from: {some(by_lower.values(), 12)}." if by_lower else ""


def some(names: Iterable[str], most: int = 6) -> str:
    """The first names of a list, and how many more there are."""
    listed = list(names)
    more = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + more
