"""Long runs of plain <node> or <edge> elements, which patterns read many times faster than expat.

A pattern matches only XML that is well formed, so whatever it leaves is expat's to read or refuse.
"""

import html
import re
from collections.abc import Sequence
from itertools import islice

WORTHWHILE = 50_000  # characters

_SPACE = r"[ \t\n]*+"
_VALUE = r'"[^"<>&\x00- ]++"'
_TEXT = r"[^<>&\x00-\x08\x0b-\x1f]*+"
_DATA = rf"{_SPACE}<data key=\"(?:KEYS)\">{_TEXT}(?:&(?:amp|lt|gt|quot|apos);{_TEXT})*+</data>"
_OPENING = {
    "node": rf"<node id={_VALUE}",
    "edge": rf"<edge (?:id={_VALUE} source={_VALUE} target={_VALUE}"
    rf"|source={_VALUE} target={_VALUE}(?: id={_VALUE})?+)",
}


class Run:
    """The elements of one kind from `start` on, as far as they are plain and use these keys."""

    def __init__(self, text: str, start: int, tag: str, keys: Sequence[str]) -> None:
        data = _DATA.replace("KEYS", "|".join(map(re.escape, keys)) or "(?!)")
        element = rf"{_SPACE}{_OPENING[tag]} ?+(?:/>|>(?:{data})*+{_SPACE}</{tag}>)"
        found = re.compile(f"(?:{element})*+").match(text, start)
        self.text, self.tag, self.span = text, tag, found.span() if found else (start, start)

    def has(self, part: str) -> bool:
        return self.text.find(part, *self.span) >= 0

    def has_blank_data(self) -> bool:
        return bool(re.compile(r'">\s*</data>').search(self.text, *self.span))

    def count(self, part: str) -> int:
        return self.text.count(part, *self.span)

    def attribute(self, name: str) -> list[str]:
        before = f'{name}="'
        return self._all(rf'<{self.tag} (?:(?!{before})[a-z]++="[^"]*+" )*+{before}([^"]*+)')

    def data(self, keys: Sequence[str]) -> list[str] | None:
        """Each element's text for one of these keys, or "". None if an element has two."""
        key = "(?:{})".format("|".join(map(re.escape, keys)))
        others = rf'(?:[^<]*+<data key="(?!{key}")[^<]*+</data>)*+'
        texts = self._all(rf'<{self.tag} {others}(?:[^<]*+<data key="{key}">([^<]*+))?')
        filled = len(texts) - texts.count("")
        listed = sum(self.count(f'<data key="{key}">') for key in keys)
        if listed > filled and listed > filled + len(self._all(rf'<data key="{key}"></')):
            return None
        texts = list(map(str.strip, texts))
        return list(map(html.unescape, texts)) if "&" in "".join(texts) else texts

    def line(self, row: int) -> int:
        elements = re.compile(f"<{self.tag} ").finditer(self.text, *self.span)
        return self.text.count("\n", 0, next(islice(elements, row, None)).start()) + 1

    def _all(self, pattern: str) -> list[str]:
        return re.compile(pattern).findall(self.text, *self.span)
