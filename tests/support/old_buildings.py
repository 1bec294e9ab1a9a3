"""The three-room building in old versions, and a day of it on the stock engine."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

from buildings import THREE_ROOM
from plain_engine import plain_run

from idf_models.objects.records import idf_text
from idf_models.objects.schema import version_text
from idf_models.reading.buildings import parse_building
from idf_models.versions.steps import FORWARD
from idf_models.versions.upgrade import upgrade

ONE_DAY = "RunPeriod, Day, 1, 10, , 1, 10, , Tuesday; Timestep, 1;"


@cache
def in_version(version):
    """The three-room building as that version writes it."""
    records = parse_building(THREE_ROOM, "", Path()).records
    for step in reversed([step for step in FORWARD if step.to > version]):
        back = {kind: {new: old for old, new in names.items()} for kind, names in step.fields.items()}
        records = [
            replace(r, fields={back.get(r.kind, {}).get(name, name): value for name, value in r.fields.items()})
            for r in records
        ]
    return idf_text(records, version).replace("Version,25.2", f"Version,{version_text(version)}")


def carried_building(text, version):
    return upgrade(parse_building(in_version(version) + text, "old.idf", Path()).records, version)[0]


def stock(records, folder, *variables):
    """The day's mean or sum of each variable on the stock engine, by key and name."""
    reports = "".join(f"Output:Variable, *, {name}, RunPeriod;" for name in variables)
    kept = [r.with_fields(minimum_number_of_warmup_days="1") if r.kind == "Building" else r for r in records]
    run = plain_run(idf_text(kept) + ONE_DAY + reports, folder)
    assert run.status == 0 and "** Severe" not in run.log, run.log
    dictionary, data = (folder / "eplusout.eso").read_text("utf-8").split("End of Data Dictionary")
    names = {
        number: (key, name) for number, key, name in re.findall(r"^(\d+),\d+,([^,]+),([^,]+?) \[", dictionary, re.M)
    }
    rows = [line.split(",") for line in data.splitlines()]
    return {names[row[0]]: float(row[1]) for row in rows if row[0] in names and int(row[0]) > 6}
