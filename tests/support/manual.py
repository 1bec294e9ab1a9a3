"""The README, the tutorial and the manual, taken apart into prose, blocks and commands."""

import json
import re
import shlex
from collections import Counter
from dataclasses import dataclass

from buildings import ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("docs/*.ipynb"))]

_FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@dataclass(frozen=True)
class Block:
    language: str
    text: str

    @property
    def shell_lines(self):
        """In a block that shows what is printed, the commands are the lines after a prompt."""
        lines = self.text.replace("\\\n", " ").splitlines()
        if self.language == "sh":
            return lines
        return [line.removeprefix("$ ") for line in lines if line.startswith("$ ")]

    @property
    def file_name(self):
        """A block is a file of the reader's if its first line is a comment with just a file's name."""
        named = re.match(r"# ([\w.]+\.(?:toml|py))\n", self.text)
        return named and named[1]


def markdown(page):
    """A notebook's code cells become Python blocks."""
    text = page.read_text("utf-8")
    if page.suffix != ".ipynb":
        return text
    forms = {"markdown": "{}\n", "code": "```python\n{}\n```\n"}
    return "\n".join(forms[cell["cell_type"]].format("".join(cell["source"])) for cell in json.loads(text)["cells"])


def blocks(page):
    return [Block(*found) for found in _FENCED.findall(markdown(page))]


def prose(page):
    return _FENCED.sub("", markdown(page))


def quoted(page):
    """What stands between backticks in the prose."""
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(page))]


def passivac_commands(shell_line):
    """The arguments of each call of passivac, be it by its name, its path or its Docker image."""
    for command in shell_line.split("&&"):
        words = shlex.split(command, comments=True)
        if words[:2] == ["docker", "run"]:
            words = words[words.index("passivac") :]
        if words and words[0].rpartition("/")[2] == "passivac":
            yield words[1:]


def anchors(page):
    """As GitHub makes them of the headings. It numbers one that comes again."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    counts = Counter(re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings)
    return {*counts, *(f"{anchor}-{number}" for anchor, count in counts.items() for number in range(1, count))}
