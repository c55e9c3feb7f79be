"""XML files, told apart by their outermost element."""

from collections.abc import Callable

from trajtui.data.errors import NotTrajectoriesError, quoted
from trajtui.data.readers.formats.gpx import Gpx
from trajtui.data.readers.formats.kml import Kml
from trajtui.data.readers.formats.tcx import Tcx
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.members import Member
from trajtui.data.readers.streams.text import text_blocks
from trajtui.data.readers.streams.xml_stream import Elements, XmlStream

_READERS: dict[str, Callable[[Member, Reading], Elements]] = {
    "gpx": Gpx,
    "kml": Kml,
    "Document": Kml,
    "Folder": Kml,
    "TrainingCenterDatabase": Tcx,
}


def read_xml(member: Member, reading: Reading) -> None:
    def reader_for(root: str) -> Elements:
        if root not in _READERS:
            raise NotTrajectoriesError(
                f"{member.name} is XML of the kind {quoted(root)}, not GPX, KML or TCX.",
                "Convert it to GPX or GeoJSON.",
            )
        return _READERS[root](member, reading)

    XmlStream(member.name, reader_for).read(text_blocks(member, reading.report), reading.monitor)
