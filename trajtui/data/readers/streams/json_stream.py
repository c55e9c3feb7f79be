"""The objects of a GeoJSON file one at a time, however large the file is."""

import json
import re
from collections.abc import Iterator
from typing import Any, NoReturn

from measures.errors import InputError
from measures.system.memory import format_bytes
from trajtui.data import limits
from trajtui.data.errors import quoted

# Between values: white space, record separators, comments and the fence of a pasted snippet.
_GAP = re.compile(r"(?:[\s\x1e]+|(?://|```).*\n)*")
_LOOKAHEAD = 4096
_decode = json.JSONDecoder().raw_decode


class JsonStream:
    def __init__(self, blocks: Iterator[bytes], name: str) -> None:
        self._blocks, self._name = blocks, name
        self._text, self._at, self._lines_before = "", 0, 0
        self._ended = False

    def __iter__(self) -> Iterator[Any]:
        """Each top-level value. A collection's features come first, and then the rest of it."""
        try:
            yield from self._values()
        except RecursionError:
            raise InputError(
                f"{self._name} nests brackets too deeply to be GeoJSON.", "Export it again."
            ) from None

    def _values(self) -> Iterator[Any]:
        while start := self._peek():
            if start == "[":
                yield from self._items()
                continue
            try:
                value, self._at = _decode(self._text, self._at)
            except ValueError:  # more than the buffer holds, so take it a member at a time
                value = {}
                for _ in self._within("{", "}"):
                    key = str(self._value())
                    self._expect(":")
                    if key == "features" and self._peek() == "[":
                        value[key] = []
                        yield from self._items()
                    else:
                        value[key] = self._value()
            if isinstance(value, dict) and isinstance(value.get("features"), list):
                yield from value["features"]
            yield value

    def _items(self) -> Iterator[Any]:
        return (self._value() for _ in self._within("[", "]"))

    def _within(self, opening: str, closing: str) -> Iterator[None]:
        self._expect(opening)
        while self._peek() != closing:
            yield
            if self._peek() != closing:
                self._expect(",")
        self._expect(closing)

    def _value(self) -> Any:
        self._peek()
        while True:
            try:
                value, self._at = _decode(self._text, self._at)
            except ValueError as error:
                at = getattr(error, "pos", self._at)
                cut_off = at > len(self._text) - _LOOKAHEAD or "Unterminated" in str(error)
                if self._ended or not cut_off:
                    self._refuse(at)
                self._fill(2 * (len(self._text) - self._at))
            else:
                return value

    def _expect(self, character: str) -> None:
        if self._peek() != character:
            self._refuse(self._at)
        self._at += 1

    def _peek(self) -> str:
        while True:
            if gap := _GAP.match(self._text, self._at):
                self._at = gap.end()
            if self._ended or len(self._text) - self._at >= _LOOKAHEAD:
                return self._text[self._at : self._at + 1]
            self._fill(_LOOKAHEAD)

    def _fill(self, wanted: int) -> None:
        self._lines_before += self._text.count("\n", 0, self._at)
        parts = [self._text[self._at :]]
        if len(parts[0]) > limits.RECORD_BYTES:
            raise InputError(
                f"{self._name} has a feature of over {format_bytes(limits.RECORD_BYTES)}, the "
                "limit.",
                "Split it into shorter lines.",
            )
        while not self._ended and sum(map(len, parts)) < wanted:
            block = next(self._blocks, None)
            self._ended = block is None
            parts.append("\n" if block is None else block.decode())
        self._text, self._at = "".join(parts), 0

    def _refuse(self, at: int) -> NoReturn:
        line = self._lines_before + self._text.count("\n", 0, at) + 1
        rest = self._text[at : at + 30].strip()
        place = f"line {line}, at {quoted(rest)}" if rest else "it ends too soon"
        raise InputError(f"{self._name} is not valid JSON: {place}.", "Export it again.")
