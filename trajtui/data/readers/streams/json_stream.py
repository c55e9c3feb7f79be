"""The values of a JSON file one at a time, however large the file is."""

import json
import re
from collections.abc import Generator, Iterator
from typing import Any, NamedTuple, NoReturn

from measures.errors import InputError
from measures.system.memory import format_bytes, require_memory
from trajtui.data import limits
from trajtui.data.errors import quoted

# Between values: white space, record separators, comments and the fence of a pasted snippet.
_GAP = re.compile(r"(?:[\s\x1e]+|(?://|```).*\n)*")
_LOOKAHEAD = 4096
_WHOLE_CHARACTERS = 4_000_000  # a longer object is taken apart
_WRAPPERS = 4  # objects around a list that is streamed
_KEPT_WHOLE = ("geometry", "temporalGeometry", "properties")
_BYTES_PER_CHARACTER = 12  # that decoded positions take
_LIST_OF_OBJECTS = re.compile(r"\[\s*\{")
_decode = json.JSONDecoder().raw_decode

Object = dict[str, Any]


class Item(NamedTuple):
    value: Any
    path: tuple[str, ...] = ()  # the keys that lead to the list which holds it
    owner: Object | None = None  # the members, so far, of the object that holds that list


def as_object(value: Any) -> Object:
    return value if isinstance(value, dict) else {}


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def as_text(value: Any) -> str:
    if not isinstance(value, str):
        return "" if value is None or isinstance(value, list | dict) else str(value)
    return value if value.isascii() else value.encode(errors="backslashreplace").decode()


class JsonStream:
    def __init__(self, blocks: Iterator[bytes], name: str) -> None:
        self._blocks, self._name = blocks, name
        self._text, self._at, self._lines_before = "", 0, 0
        self._before = self._streamed = 0  # characters that left the buffer, and that were yielded
        self._ended = False

    def __iter__(self) -> Iterator[Item]:
        """Each top-level value, or each item if it is a list.

        Of a long object, the items of its lists of objects come first, and then the rest of it.
        """
        while start := self._peek():
            if start == "[":
                owner: Object = {}
                yield from (Item(self._value(), (), owner) for _ in self._within("[", "]"))
            else:
                yield Item((yield from self._object(())))

    def _object(self, path: tuple[str, ...]) -> Generator[Item, None, Any]:
        while True:
            try:
                value, self._at = _decode(self._text, self._at)
            except ValueError:
                if self._ended or len(self._text) - self._at >= _WHOLE_CHARACTERS:
                    break
                self._fill(_WHOLE_CHARACTERS)
            else:
                return value
        members: Object = {}
        start = self._held()
        for _ in self._within("{", "}"):
            key = str(self._value())
            self._expect(":")
            opening = self._peek()
            if key in _KEPT_WHOLE:
                members[key] = self._value()
            elif opening == "{" and len(path) < _WRAPPERS:
                members[key] = yield from self._object((*path, key))
            elif _LIST_OF_OBJECTS.match(self._text, self._at):
                members[key], before = [], self._held()
                for _ in self._within("[", "]"):
                    yield Item(self._value(), (*path, key), members)
                self._streamed += self._held() - before
            else:
                members[key] = self._value()
            self._require_room(self._held() - start)
        return members

    def _held(self) -> int:
        return self._before + self._at - self._streamed

    def _require_room(self, characters: int) -> None:
        if characters > limits.RECORD_BYTES:
            raise InputError(
                f"{self._name} has a feature or a record of over "
                f"{format_bytes(limits.RECORD_BYTES)}, the limit.",
                "Split it into shorter lines.",
            )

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
            except MemoryError:
                raise InputError(
                    f"{self._name} has a feature or a record too large for the memory there is.",
                    "Split it into shorter lines.",
                ) from None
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
        self._before += self._at
        self._require_room(len(parts[0]))
        wanted = min(wanted, limits.RECORD_BYTES + _LOOKAHEAD)
        if wanted > 4 * _WHOLE_CHARACTERS:
            task = f"Reading one value of {self._name}"
            require_memory(
                _BYTES_PER_CHARACTER * len(parts[0]), task, "Split it into shorter lines."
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
