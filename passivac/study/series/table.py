"""Find the times and the values in a table of unknown layout."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bridge.signals import Vector
from idf_models.errors import InputError, some

_SEPARATORS = (";", "\t", "|", ",")
_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_DATE = re.compile(
    rf"(?:[a-z]+,? )?(?:\d{{1,4}}([-./])\d\d?\1\d|\d\d?[-/]\d\d?(?: |$)|\d\d?\.\d\d?\.|\d\d?\.?[- ](?:{_MONTH})"
    rf"|(?:{_MONTH})[a-z.]* \d|(?:19|20)\d\d[01]\d[0-3]\d|[345]\d{{4}}(?:[.,]\d+)?$)",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"\d\d?:\d\d")
_WHOLE_HOUR = re.compile(r"(?<![^ ])(\d\d?) ?(?=[ap]\.?m\b)", re.IGNORECASE)  # As in "2 PM".
_NUMBER = re.compile(r"[^\w+-]*(?:[A-Z]{3} ?)?([+-]?)[$€£]? ?([\d.,' ]*\d)([eE][+-]?\d+)? ?([^\d]*2?[^\d]*)")


@dataclass(frozen=True)
class Table:
    lines: list[int]
    stamps: list[str]
    """A date, and a time of day where there is one."""
    values: Vector
    """NaN where a cell holds no number."""
    time_title: str
    heading: str
    """Of the values' column."""
    unit: str
    """What stands beside the numbers in its cells."""
    preamble: str
    """The lines above the headings."""


def read_table(text: str, source: str, keywords: Sequence[str]) -> Table:
    """`keywords` are patterns for the heading of the values, the surest first, to choose among several columns."""
    separator, rows = _split(text)
    dated = [(line, cells) for line, cells in rows if any(map(_DATE.match, cells))]
    if len(dated) < 2:
        raise InputError(f"{source} has no rows of a date and time with a value, such as: 2024-07-10 14:00,0.21")
    date_column = next(i for i, cell in enumerate(dated[len(dated) // 2][1]) if _DATE.match(cell))
    data = [(line, cells) for line, cells in dated if _DATE.match(_cell(cells, date_column))]
    if not any(map(_NUMBER.fullmatch, data[0][1][date_column + 1 :])) and len(data) > 2:
        data = data[1:] if rows[rows.index(data[0]) + 1] != data[1] else data  # A title may start with a date.
    above = [cells for line, cells in rows if line < data[0][0]]
    headings = max(reversed(above), key=len, default=[])
    if separator == "," and len(headings) > date_column + 1:
        last = len(headings) - 1  # A decimal comma without quotes splits the last value.
        data = [(line, [*cells[:last], ",".join(filter(None, cells[last:]))]) for line, cells in data]
    columns = [[_cell(cells, i) for _, cells in data] for i in range(max(len(cells) for _, cells in data))]
    stamps, time_columns = _stamps(columns, date_column)
    column = _value_column(columns, headings, time_columns, source, keywords)
    values, unit = _numbers(columns[column])
    preamble = " ".join(" ".join(cells) for cells in above if cells is not headings)
    time_title = " ".join(_cell(headings, i) for i in time_columns)
    return Table([line for line, _ in data], stamps, values, time_title, _cell(headings, column), unit, preamble)


def _split(text: str) -> tuple[str, list[tuple[int, list[str]]]]:
    """The separator, and each line that is not blank or a comment after the data's start, with its number."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(" \t;,|")]
    middle = lines[len(lines) // 2][1] if lines else ""
    separator = next((sign for sign in _SEPARATORS if len(_cells(middle, sign)) > 1), " ")
    if separator == "," and re.search(r"\d:\d\d +[-+]?\d+,\d+ *$", middle):
        separator = " "
    return separator, [(number, _cells(line, separator)) for number, line in lines]


def _cells(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    if len(cells) == 1 and separator in cells[0] and line.count('"') > 1 and cells[0] != line:
        return _cells(cells[0], separator)  # A spreadsheet has quoted the whole line.
    return [_WHOLE_HOUR.sub(r"\1:00 ", cell.strip(" '“”")) for cell in cells]


def _cell(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _stamps(columns: list[list[str]], date_column: int) -> tuple[list[str], list[int]]:
    """The time of day is in the date's cell, or in the next one as a clock time or the number of the hour."""
    dates, following = columns[date_column], columns[date_column + 1 : date_column + 2]
    both = [date_column, date_column + 1]
    if not any(map(_CLOCK.search, dates)) and following:
        if all(map(_CLOCK.match, following[0])):
            return [f"{day} {time}" for day, time in zip(dates, following[0], strict=True)], both
        if len(columns) > date_column + 2 and all(hour.isdecimal() and int(hour) <= 25 for hour in following[0]):
            return [f"{day} {hour}:00" for day, hour in zip(dates, following[0], strict=True)], both
    return dates, [date_column]


def _value_column(
    columns: list[list[str]], headings: list[str], taken: list[int], source: str, keywords: Sequence[str]
) -> int:
    def holds_numbers(cells: list[str]) -> bool:
        return sum(bool(_NUMBER.fullmatch(cell)) and not _DATE.match(cell) for cell in cells) > len(cells) / 10

    numeric = [i for i in range(max(taken) + 1, len(columns)) if holds_numbers(columns[i])]
    numeric = numeric or [i for i in range(min(taken)) if holds_numbers(columns[i])]
    named = ([i for i in numeric if re.search(pattern, _cell(headings, i), re.IGNORECASE)] for pattern in keywords)
    if len(chosen := next(filter(None, named), numeric)) == 1:
        return chosen[0]
    if not chosen:
        raise InputError(f"{source} has no column of numbers beside its times.")
    names = some(f"'{_cell(headings, i)}'" if _cell(headings, i) else f"column {i + 1}" for i in chosen)
    raise InputError(f"{source} has several columns that could be the values: {names}. Keep one of them.")


def _numbers(cells: list[str]) -> tuple[Vector, str]:
    """The values, and the unit that stands in their cells. The decimal sign is the one that most of them end with."""
    # Accountants write a negative amount in brackets.
    found = [_NUMBER.fullmatch(re.sub(r"^([$€£]? ?)\((.*)\)$", r"-\1\2", cell.replace("−", "-"))) for cell in cells]
    signs = [re.findall("[.,]", match[2])[-1:] for match in found if match]
    grouping = "." if signs.count([","]) > signs.count(["."]) else ","

    def number(match: re.Match[str] | None) -> float:
        if match is None:
            return np.nan
        digits = re.sub(rf"(?<=\d)[{grouping}' ](?=\d{{3}}(?!\d))", "", match[2]) if match[2][0] != "0" else match[2]
        try:
            return float(match[1] + digits.replace(",", ".") + (match[3] or ""))
        except ValueError:
            return np.nan

    return np.array([number(match) for match in found]), next((match[4] for match in found if match), "")
