"""Writes the tables in scenarios.md from the command's own help: python docs/settings.py"""

import re
from pathlib import Path

from phastar_sim.cli.flags import SHARED, WORLD
from phastar_sim.records.options import SETTINGS

PAGE = Path(__file__).with_name("scenarios.md")


def table(rows):
    lines = [f"| `{name}` | {text.replace('|', chr(92) + '|')} |" for name, text in rows]
    return "\n".join(["| Key | Meaning |", "| --- | --- |", *lines])


def written():
    tables = {
        "settings": table((name, setting.description) for name, setting in SETTINGS.items()),
        "world": table((name, SHARED[name].help) for name in WORLD),
    }
    between = re.compile(r"(<!-- (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
    return between.sub(lambda m: f"{m[1]}\n{tables[m[2]]}\n\n{m[3]}", PAGE.read_text("utf-8"))


if __name__ == "__main__":
    PAGE.write_text(written(), "utf-8")
