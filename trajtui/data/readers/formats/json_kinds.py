"""JSON files, told apart by their first values."""

from itertools import chain, islice

from measures.errors import InputError
from trajtui.data.readers.formats.geojson import is_geojson, read_geojson
from trajtui.data.readers.formats.google import is_google, read_google
from trajtui.data.readers.formats.records import read_records
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.json_stream import JsonStream
from trajtui.data.readers.streams.members import Member
from trajtui.data.readers.streams.text import text_blocks

_FIRST_ITEMS = 10


def read_json(member: Member, reading: Reading) -> None:
    items = iter(JsonStream(text_blocks(member, reading.report), member.name))
    try:
        first = list(islice(items, _FIRST_ITEMS))
        if any(map(is_geojson, first)):
            read = read_geojson
        else:
            read = read_google if any(map(is_google, first)) else read_records
        read(member, reading, chain(first, items))
    except RecursionError:
        raise InputError(f"{member.name} nests brackets too deeply.", "Export it again.") from None
