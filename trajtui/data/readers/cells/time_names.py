"""What a column's name says about its times."""

import re
import unicodedata
from functools import lru_cache

SECONDS_IN = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "d": 86400.0}


def _by_spelling(**spellings: str) -> dict[str, str]:
    return {word: key for key, words in spellings.items() for word in words.split()}


_UNITS = _by_spelling(
    s="s sec secs second seconds sek sekunden segundos secondes 秒",
    ms="ms msec msecs milli millis millisec millisecs millisecond milliseconds 毫秒",
    us="us μs usec usecs micros microsec microsecond microseconds",
    ns="ns nsec nanos nanosec nanosecond nanoseconds",
    min="m min mins minute minutes minuten minutos minuti 分钟",
    h="h hr hrs hour hours std stunden horas heures 小时",
    d="d days tage jours dias días",
)
_PARTS = _by_spelling(
    year="year yr yyyy yy jahr année annee año ano anno 年",
    month="month mon mo monat mois mes mês mese 月",
    day="day dd dy dayofmonth tag jour dia día giorno 日",
    yday="doy yday dayofyear jday julianday",
    h="hour hours hr hh stunde heure hora ora 时",
    min="minute minutes min mn mi minuto 分",
    s="second seconds sec secs ss sekunde seconde segundo secondo 秒",
    ms="ms msec millis millisecond milliseconds",
)
_STEM = "t|ts|time|timestamp|elapsed|epoch|unix|zeit|temps|tiempo|tempo|时间"
_GLUED = re.compile(rf"\b({_STEM})(ms|us|ns|sec|secs|seconds|millis|min|mins|minutes|hours)\b")
_ASIDE = frozenset(
    {"in", "since", "from", "start", "rel", "relative", "sim", "gps", "utc", "of", "day", "offset"}
)


@lru_cache(maxsize=1024)
def _words(name: str) -> tuple[str, ...]:
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name)).lower()
    name = re.sub(r"[\W_]+", " ", name)
    return tuple(_GLUED.sub(r"\1 \2", name).split())


@lru_cache(maxsize=1024)
def unit_in(name: str) -> str | None:
    """The one unit that a name such as `t_ms`, `time (min)` or `elapsed[h]` gives."""
    units = {_UNITS[word] for word in _words(name) if word in _UNITS}
    return units.pop() if len(units) == 1 else None


@lru_cache(maxsize=1024)
def names_elapsed_time(name: str) -> bool:
    words = [word for word in _words(name) if word not in _ASIDE]
    rest = [word for word in words if word not in _UNITS]
    if "hhmmss" in rest:
        return True
    if not rest:  # a lone `h` or `min` is as likely a height or a minimum
        return len(words) == 1 and (len(words[0]) > 4 or words[0] in ("ms", "sec", "secs"))
    return bool(re.fullmatch(f"({_STEM})+", "".join(rest))) and (
        len(rest) < len(words) or "elapsed" in "".join(rest)
    )


@lru_cache(maxsize=1024)
def part_in(name: str) -> str | None:
    """Which part of a date or a clock the column holds alone."""
    return _PARTS.get("".join(w for w in _words(name) if w not in ("utc", "gmt", "gps", "local")))
