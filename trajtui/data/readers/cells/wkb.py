"""The binary geometries of GeoParquet, as WKT."""

import struct
from io import BytesIO

_POINT, _LINE, _MULTILINE = 1, 2, 5


def as_wkt(geometry: bytes) -> str:
    """Any other geometry than points and lines gives a text that no reader takes."""
    try:
        word, body = _read(BytesIO(geometry), may_nest=True)
    except (struct.error, KeyError):
        return "OTHER GEOMETRY"
    return f"{word} {body}"


def _read(stream: BytesIO, may_nest: bool) -> tuple[str, str]:
    order = "<" if stream.read(1) == b"\x01" else ">"

    def take(form: str) -> tuple[float, ...]:
        return struct.unpack(order + form, stream.read(struct.calcsize(order + form)))

    extras, kind = divmod(int(take("I")[0]), 1000)
    position = {0: "2d", 1: "3d", 2: "3d", 3: "4d"}[extras]
    count = 1 if kind == _POINT else int(take("I")[0])
    if kind == _MULTILINE and may_nest:
        lines = (_read(stream, may_nest=False)[1] for _ in range(count))
        return "MULTILINESTRING", f"({', '.join(lines)})"
    word = {_POINT: "POINT", _LINE: "LINESTRING"}[kind]
    return word, f"({', '.join('{} {}'.format(*take(position)) for _ in range(count))})"
