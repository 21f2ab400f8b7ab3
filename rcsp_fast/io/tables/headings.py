"""What a heading says about its column."""

import functools
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from ...base.checks import InputError
from ...base.names import name_rank, vocabulary, words_of
from .numbers import cleaned

ROLES = ("lat", "lon", "latlon", "lonlat", "x", "y", "z", "geometry", "name", "radius", "work")

_AXES = {
    "lat": vocabulary(
        "latitude lat latitud latitudine latitudinea breitengrad breite breedtegraad breedte "
        "breddegrad breiddegrad leveysaste szerokość šířka šírka širina szélesség enlem lintang "
        "noorderbreedte zuiderbreedte szer πλάτος широта 纬度 緯度 北緯 南緯 北纬 南纬 위도"
    ),
    "lon": vocabulary(
        "longitude lon lng long longitud longitudine longitudinea längengrad laengengrad länge "
        "laenge lengtegraad lengte lengdegrad længdegrad pituusaste długość délka dĺžka dužina "
        "oosterlengte westerlengte dł hosszúság boylam bujur μήκος долгота довгота 经度 經度 経度 "
        "東経 西経 东经 西经 경도"
    ),
    "x": vocabulary("x easting eastings rechtswert ostwert"),
    "y": vocabulary("y northing northings hochwert nordwert"),
    "z": ("z",),
    "geometry": vocabulary("wkt geometry geom ewkt wkb ewkb géométrie geometria"),
}
_AXIS_OF = {word: axis for axis, words in _AXES.items() for word in words}
_DECIMAL = vocabulary("decimal dec dd")
_MINUTES = vocabulary("min mins minute minutes minuten minuto minutos minuti minuter minutter m 分")
_SECONDS = vocabulary(
    "sec secs second seconds seconde secondes seconden secondi sek sekunde sekunden sekunder seg "
    "segundo segundos s 秒"
)
_PLACE = vocabulary(
    "coord coords coordinate coordinates coordonnées coordenada coordenadas koordinate koordinaten "
    "pos position location loc point geo geolocation gps centroid center centre"
)
_DEGREES = vocabulary("d deg degree degrees degré degrés grad grados gradi graus graden grader")
# Words that go with an axis and leave it what it is.
_HARMLESS = (*_DECIMAL, *_PLACE, *_DEGREES, *vocabulary("wgs etrs utm m km ft x y"))
_AFFIX = "|".join((*_HARMLESS, *_MINUTES, *_SECONDS, "dir", "hem", "ns", "ew"))
_JOINED = re.compile(
    f"({_AFFIX})??(lat|long?|lng|latitude|longitude|x|y|z)(lat|long?|lng|{_AFFIX})?"
)
_WITHIN_WORDS = re.compile("(latitude|longitude|[纬緯经經経]度|위도|경도)")
# These also mean a length or a width.
_TWO_SENSES = vocabulary(
    "long longitud länge laenge breite lengte breedte długość dł szerokość szer"
)
_LENGTHS = (("m",), ("km",), ("cm",), ("mm",), ("ft",))


class Heading(NamedTuple):
    words: tuple[str, ...]  # less any remark in brackets
    role: str | None  # an axis, "geometry", or a pair: "latlon", "lonlat", "xy", "yx" or "pair"
    rank: int  # 0 if the heading is only its role; then decimal, harmless and any other words
    part: int  # 1 for a column of minutes, 2 for one of seconds, else 0

    @property
    def has_two_senses(self) -> bool:
        return any(word in _TWO_SENSES for word in self.words)


@functools.lru_cache(maxsize=4096)
def read_heading(text: str) -> Heading:
    """Return the role that a heading suggests. Only the values under it can confirm that."""
    text = _spelt_out(text[:200])
    words, remark = _words(text), _words(" ".join(re.split(r"[(\[\uff08]", text)[1:]))
    # In brackets, "m" and "s" are metres and south.
    units = {*words, *(remark if len(remark) == 1 and remark[0] not in ("m", "s") else ())}
    part = 1 if units & set(_MINUTES) else 2 if units & set(_SECONDS) else 0
    role = _role(words)
    if role in ("x", "y", "pair") and _role(remark) not in (None, "x", "y", "z", "pair"):
        role = _role(remark)  # "X (longitude)", "Position (lat, lon)"
    is_size = remark in _LENGTHS and any(word in _TWO_SENSES for word in words)
    is_name = len(words) > 1 and name_rank(text) is not None  # "long_name", "x_id"
    if role is None or is_size or is_name:
        return Heading(words, None, 3, part)
    rest = {word for word in words if _AXIS_OF.get(word) != role and not word.isdigit()}
    rank = 1 if rest & set(_DECIMAL) else 2 if rest <= set(_HARMLESS) else 3
    return Heading(words, role, 0 if len(words) == 1 else rank, part)


def read_roles(columns: Any) -> Mapping[str, str]:
    """Check the headings that a user gives for roles."""
    if columns is None:
        return {}
    if not isinstance(columns, Mapping) or not all(isinstance(v, str) for v in columns.values()):
        raise InputError("columns must map roles to headings, as in {'lat': 'B', 'lon': 'L'}")
    short = {"latitude": "lat", "longitude": "lon"}
    roles = {short.get(str(role), str(role)): heading for role, heading in columns.items()}
    for role in roles:
        if role not in ROLES:
            raise InputError(f"a column cannot be {role!r}; the roles are {', '.join(ROLES)}")
    return roles


def _spelt_out(text: str) -> str:
    """Put a word for a closing mark of minutes or seconds, unless it is one of several marks."""
    match = re.fullmatch(r"""([^°'"]*?)[ (\[]*(?:(')|''|")[)\]]?""", cleaned(text))
    return f"{match[1]} {'min' if match[2] else 'sec'}" if match else text


def _words(text: str) -> tuple[str, ...]:
    return tuple(part for word in words_of(text) for part in _unjoined(word))


def _role(words: tuple[str, ...]) -> str | None:
    axes = list(dict.fromkeys(_AXIS_OF[word] for word in words if word in _AXIS_OF))
    if words[:2] == ("geo", "point") and not axes:  # Opendatasoft's, with the latitude first
        return "latlon"
    role = "".join([axis for axis in axes if axis in ("lat", "lon")] or axes)
    if role in (*_AXES, "latlon", "lonlat", "xy", "yx"):
        return role
    return "pair" if any(word in _PLACE for word in words) else None


def _unjoined(word: str) -> list[str]:
    """Split "xcoord" or "latlng", and find "latitude" in any longer word."""
    if word in _AXIS_OF:
        return [word]
    if match := _JOINED.fullmatch(word):
        return [part for part in match.groups() if part]
    return [part for part in _WITHIN_WORDS.split(word) if part]
