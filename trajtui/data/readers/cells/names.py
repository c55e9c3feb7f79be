"""What people call their columns."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


LON = _names("lon lng long longitude longitud longitudine locationlong längengrad länge 经度")
LAT = _names("lat latitude latitud latitudine locationlat breitengrad breite 纬度")
LON |= {name + scale for name in LON for scale in ("e5", "e6", "e7")}
LAT |= {name + scale for name in LAT for scale in ("e5", "e6", "e7")}
MINUTES, SECONDS = _names("min mins minute minutes m"), _names("sec secs second seconds s")
EAST = _names("easting east utmeasting utmx rechtswert")
NORTH = _names("northing north utmnorthing utmy hochwert")
X, Y = _names("x"), _names("y")
_HINTS = ("lat", "breite", "纬度", "north", "hochwert", "y")  # one is in each name for that axis

# Data, as in {"lat": 41.15}, or several names that another delimiter would part.
_is_no_name = re.compile(r"""['"]:|[:=][ +-]*\d+\.\d|^[^(\[]*[;\t|]""").search

_MOVERS = _names(
    "traj trajectory trip track trace route ride order journey tour voyage flight path vehicle "
    "taxi cab car bus truck bike ship vessel driver user person agent animal bird individual "
    "device object tag"
)
ID = _names("id tid uid oid mmsi icao24 individuallocalidentifier") | {
    mover + suffix for mover in _MOVERS for suffix in ("", "id", "no", "number")
} - {"track"}
# In flight data `track` is the heading, so like these it counts only when nothing else does.
WEAK_ID = _names("track name taglocalidentifier callsign")
MOVEBANK_ID = _names("individuallocalidentifier")
ROW_NUMBER = _names("eventid pointid rowid recordid fid index idx row seq sequence unnamed0")

TIME = _names("timestamp timestampms datetime basedatetime unixtime unixtimestamp epoch unix")
WEAK_TIME = _names("time t ts seconds zeit uhrzeit heure hora 时间")
TIME_WORDS = TIME | {"time"}
DATE = _names("date day datum fecha data 日期")
READINGS = _names(
    "z alt altitude ele elevation height speed velocity sog cog heading course bearing accuracy "
    "hdop vdop pdop sat satellites occupied occupancy visible temperature distance"
)


@lru_cache(maxsize=1024)
def words(name: str) -> tuple[str, ...]:
    """`gpsLon (deg)` is `("gps", "lon")`."""
    name = re.sub(r"(?<=.)[(\[].*[)\]]", "", unicodedata.normalize("NFKC", name))
    return tuple(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def plain(name: str) -> str:
    """A name without case, punctuation or units."""
    return "".join(words(name))


def find(names: Sequence[str], text: str) -> int | None:
    """The one column that the user means by a name, or by a number from 1."""
    if text.isdecimal() and 1 <= int(text) <= len(names):
        return int(text) - 1
    for form in (str, str.lower, plain):
        found = [c for c, name in enumerate(names) if name and form(name) == form(text)]
        if len(found) == 1:
            return found[0]
    return None


def exactly(names: list[str], known: frozenset[str]) -> list[int]:
    return [i for i, name in enumerate(names) if plain(name) in known]


def containing(names: list[str], known: frozenset[str]) -> list[int]:
    return [i for i, name in enumerate(names) if known.intersection(words(name))]


def coordinate_columns(names: list[str]) -> tuple[list[int], list[int], frozenset[str]]:
    """The candidates for each axis, and the kind of name that they have: LON, EAST or X."""
    for match in (exactly, containing):
        for first, second in ((LON, LAT), (EAST, NORTH), (X, Y)):
            across, up = match(names, first), match(names, second)
            across, up = ([c for c in found if not _is_no_name(names[c])] for found in (across, up))
            if across and up and across != up:
                return across, up, first
    return [], [], X


def latitude_first(name: str) -> bool | None:
    """What the name of a column of pairs, such as `latlng` or `path (lon, lat)`, says of them."""
    letters = re.sub(r"[\W_]|and", "", name.lower())
    if re.search(r"lat(itude)?s?(lon|lng)", letters):
        return True
    return False if re.search(r"(lon|lng|long|longitude)s?lat", letters) else None


def may_name_coordinates(line: str) -> bool:
    """A quick test that spares most lines of data a closer look."""
    return any(map(line[:20_000].lower().__contains__, _HINTS))


def id_rank(name: str) -> int:
    """Lowest for the name that is likeliest to label a single trip."""
    name = plain(name)
    return 0 if name.startswith(("tr", "order")) else 1 if name == "id" else 2 + (name in WEAK_ID)
