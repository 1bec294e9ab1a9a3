"""The command line: parsing, the supervised process, and what is printed."""

from passivac.cli.app import main

__all__ = ["main"]
