"""Time zones by name, abbreviation or offset."""

import math
import re
from datetime import timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

# CST, IST, BST, AST and the like are left out: each is in use for several offsets.
_NAMES_BY_HOURS = {
    -10: "hst",
    -9: "akst",
    -8: "pst akdt",
    -7: "mst pdt",
    -6: "mdt",
    -5: "est cdt",
    -4: "edt",
    -3.5: "nst",
    -3: "brt art",
    -2.5: "ndt",
    0: "wet ut",
    1: "cet met mez west wat",
    2: "cest mest mesz eet sast cat",
    3: "eest eat",
    5: "pkt",
    7: "wib ict",
    8: "hkt sgt awst",
    9: "jst kst",
    9.5: "acst",
    10: "aest",
    10.5: "acdt",
    11: "aedt",
    12: "nzst",
    13: "nzdt",
}
_HOURS = {name: hours for hours, names in _NAMES_BY_HOURS.items() for name in names.split()}
_OFFSET = re.compile(
    r"(?:z|utc|gmt|(?=[+-]))\s*(?:([+-])([01]?\d)(?::?([0-5]\d))?)?\s*(?:[a-z]{3,5}|\[.*\]|\(.*\))?"
)


def zone_seconds(text: str) -> float:
    """How far a lower-case offset or abbreviation is ahead of UTC; NaN if it does not say."""
    if (name := text.strip("()[] ")) in _HOURS:
        return _HOURS[name] * 3600.0
    if not (zone := _OFFSET.fullmatch(text) or _OFFSET.fullmatch(name)):
        return math.nan
    sign, hours, minutes = zone.groups("0")
    return (-1 if sign == "-" else 1) * (int(hours) * 3600 + int(minutes) * 60)


def find_zone(text: str) -> tzinfo | None:
    """The zone that a name such as Europe/Lisbon or an offset such as +02:00 stands for."""
    text = text.lower()
    if key := _keys().get(text):
        return ZoneInfo(key)
    ahead = zone_seconds(text)
    return None if math.isnan(ahead) else timezone(timedelta(seconds=ahead))


@cache
def _keys() -> dict[str, str]:
    return {key.lower(): key for key in available_timezones() - {"localtime"}}
