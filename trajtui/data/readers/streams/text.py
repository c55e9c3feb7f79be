"""The one place where bytes become text: every reader sees UTF-8 with Unix line ends."""

import codecs
import re
from collections.abc import Iterator

from measures.errors import InputError
from measures.system.memory import format_bytes
from trajtui.data import limits
from trajtui.data.dataset import Report
from trajtui.data.readers.streams.members import Member

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)["']""")
# Stray bytes as Windows-1252. Its five gaps stay distinct, so that no two ids become one.
_LEGACY = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}


def encoding_of(head: bytes) -> str:
    """What a byte-order mark, the zero bytes of UTF-16 or an XML declaration says."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for zeros, letters, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if head[zeros::2].count(0) > 0.4 * len(head) and 0 not in head[letters::2]:
            return encoding
    if declared := _DECLARED.match(head):
        try:
            if b"<?xml".decode(declared[1].decode(), "replace") == "<?xml":
                return codecs.lookup(declared[1].decode()).name
        except (LookupError, UnicodeError):
            pass
    return "utf-8"


def opening(member: Member) -> str:
    """The first characters, enough to tell formats apart."""
    return member.head.decode(encoding_of(member.head), "replace").lstrip("\ufeff \t\r\n")


def text_blocks(member: Member, report: Report) -> Iterator[bytes]:
    encoding = encoding_of(member.head)
    decoder = codecs.getincrementaldecoder(encoding)("surrogateescape")

    def recoded(block: bytes) -> bytes:
        try:
            text = decoder.decode(block, final=not block).replace("\ufeff", "")
        except UnicodeError:
            raise InputError(
                f"{member.name} starts as {encoding.upper()} but is damaged or cut short.",
                "Save it again as UTF-8.",
            ) from None
        try:
            return text.encode()
        except UnicodeEncodeError:
            report.warn(
                "Some text is not UTF-8 and was read as Windows-1252. "
                "If ids look wrong, save the file as UTF-8."
            )
            return text.translate(_LEGACY).encode()

    after_return = False
    for block in member.blocks():
        if encoding != "utf-8" or decoder.getstate()[0] or not block.isascii():
            block = recoded(block)
        if after_return:
            block = block.removeprefix(b"\n")
        after_return = block.endswith(b"\r")
        yield block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block
    if rest := recoded(b""):
        yield rest


def whole_lines(member: Member, report: Report) -> Iterator[bytes]:
    """Blocks that end where a line does."""
    begun: list[bytes] = []
    for block in text_blocks(member, report):
        lines, end, rest = block.rpartition(b"\n")
        if end:
            yield b"".join([*begun, lines, end])
            begun.clear()
        begun.append(rest)
        if sum(map(len, begun)) > limits.RECORD_BYTES:
            raise InputError(
                f"{member.name} has a line of over {format_bytes(limits.RECORD_BYTES)}, the limit.",
                "Export it again.",
            )
    yield b"".join(begun)
