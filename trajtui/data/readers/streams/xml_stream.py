"""The elements of an XML file as they come, within the limits of size and nesting."""

from collections.abc import Callable, Iterator
from typing import NoReturn, Protocol
from xml.parsers import expat

from measures.errors import InputError
from measures.monitor import Monitor
from measures.system.memory import format_bytes
from trajtui.data import limits
from trajtui.data.errors import NotTrajectoriesError, quoted

_BYTES_PER_STEP = 1 << 20


class Elements(Protocol):
    """`path` names the open elements, without prefixes; the last is the one in question."""

    def start(self, path: list[str], attributes: dict[str, str]) -> None: ...
    def end(self, path: list[str], text: list[str]) -> None: ...
    def finish(self) -> None: ...


class XmlStream:
    def __init__(self, name: str, reader_for: Callable[[str], Elements]) -> None:
        """`reader_for` is given the name of the outermost element."""
        self._name, self._reader_for = name, reader_for
        self._path: list[str] = []
        self._text: list[str] = []
        self._reader: Elements
        self._since_tag = 0  # bytes, to the nearest step

    def read(self, blocks: Iterator[bytes], monitor: Monitor) -> None:
        # Expat itself, with defusedxml's guard: its wrappers would double the calls per point.
        parser = expat.ParserCreate("utf-8")
        parser.buffer_text = parser.specified_attributes = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = self._refuse_entity
        fed = 0
        try:
            for index, block in enumerate(blocks):
                block = block if index else block.lstrip()
                for start in range(0, len(block), _BYTES_PER_STEP):
                    monitor.check()
                    step = block[start : start + _BYTES_PER_STEP]
                    self._since_tag += len(step)
                    fed += len(step)
                    parser.Parse(step)
                    self._require_room("an element", self._since_tag, limits.RECORD_BYTES)
                    unparsed = fed - parser.CurrentByteIndex
                    self._require_room("a tag or a comment", unparsed, limits.XML_TAG_BYTES)
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            kind = InputError if hasattr(self, "_reader") else NotTrajectoriesError
            raise kind(f"{self._name} is not valid XML: {error}.", "Export it again.") from None
        self._reader.finish()

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        path = self._path
        path.append(tag.rpartition(":")[2] if ":" in tag else tag)
        if len(path) == 1:
            self._reader = self._reader_for(path[0])
        elif len(path) > limits.XML_DEPTH:
            raise InputError(
                f"{self._name} nests elements over {limits.XML_DEPTH} deep, the limit.",
                "Export it again.",
            )
        self._text.clear()
        self._since_tag = 0
        self._reader.start(path, attributes)

    def _end(self, _tag: str) -> None:
        self._reader.end(self._path, self._text)
        self._path.pop()
        self._text.clear()

    def _require_room(self, what: str, size: int, most: int) -> None:
        if size > most:
            raise InputError(
                f"{self._name} has {what} of over {format_bytes(most)}, the limit.",
                "Split it into shorter ones.",
            )

    def _refuse_entity(self, name: str, *_: object) -> NoReturn:
        raise InputError(
            f"{self._name} declares the XML entity {quoted(name)}, which is not expanded.",
            "Remove its DOCTYPE, which tracks do not need.",
        )
