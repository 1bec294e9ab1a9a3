"""Errors of a run."""

from pathlib import Path

from idf_models.errors import InputError


class EngineError(RuntimeError):
    """EnergyPlus failed. The message holds its own Severe and Fatal lines and the place of its log."""

    messages: tuple[str, ...] = ()
    """Those lines, where the engine itself stopped."""
    log: Path | None = None


class RejectedInputError(EngineError, InputError):
    """EnergyPlus refused the building or the weather before it simulated anything."""


class CommandError(InputError):
    """A controller returned something that is not a command."""
