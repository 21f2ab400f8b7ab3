"""What a heading says about its column."""

import functools
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from ...base.checks import InputError
from ...base.names import name_rank, vocabulary, words_of

ROLES = ("lat", "lon", "latlon", "lonlat", "x", "y", "z", "geometry", "name", "radius")

_AXES = {
    "lat": vocabulary(
        "latitude lat latitud latitudine latitudinea breitengrad breite breedtegraad breedte "
        "breddegrad breiddegrad leveysaste szerokość šířka šírka širina szélesség enlem lintang "
        "πλάτος широта 纬度 緯度 위도"
    ),
    "lon": vocabulary(
        "longitude lon lng long longitud longitudine longitudinea längengrad laengengrad länge "
        "laenge lengtegraad lengte lengdegrad længdegrad pituusaste długość délka dĺžka dužina "
        "hosszúság boylam bujur μήκος долгота довгота 经度 經度 経度 경도"
    ),
    "x": vocabulary("x easting eastings rechtswert ostwert"),
    "y": vocabulary("y northing northings hochwert nordwert"),
    "z": ("z",),
    "geometry": vocabulary("wkt geometry geom ewkt wkb ewkb géométrie geometria"),
}
_AXIS_OF = {word: axis for axis, words in _AXES.items() for word in words}
_DECIMAL = vocabulary("decimal dec dd")
_MINUTES = vocabulary("min mins minute minutes minuten m")
_SECONDS = vocabulary("sec secs second seconds sekunden s")
_PLACE = vocabulary(
    "coord coords coordinate coordinates coordonnées coordenada coordenadas koordinate koordinaten "
    "pos position location loc point geo geolocation gps centroid center centre"
)
# Words that go with an axis and leave it what it is.
_HARMLESS = (*_DECIMAL, *_PLACE, *vocabulary("deg degree degrees wgs etrs utm m km ft x y"))
_JOINED = re.compile(
    "({0})?(lat|lon|long|lng|latitude|longitude|x|y|z)(lat|lon|long|lng|x|y|{0})?".format(
        "|".join(sorted({*_HARMLESS, *_MINUTES[:-1], *_SECONDS[:-1], "dir"}, key=len, reverse=True))
    )
)


class Heading(NamedTuple):
    words: tuple[str, ...]
    role: str | None  # an axis, "geometry", or a pair: "latlon", "lonlat", "xy", "yx" or "pair"
    rank: int  # 0 if the heading is only its role; then decimal, harmless and any other words

    @property
    def part(self) -> int:
        """1 for a column of minutes, 2 for one of seconds, else 0."""
        rest = set(self.words)
        return 1 if rest & set(_MINUTES) else 2 if rest & set(_SECONDS) else 0


@functools.lru_cache(maxsize=4096)
def read_heading(text: str) -> Heading:
    """Return the role that a heading suggests. Only the values under it can confirm that."""
    words = tuple(part for word in words_of(text[:200]) for part in _unjoined(word))
    axes = list(dict.fromkeys(_AXIS_OF[word] for word in words if word in _AXIS_OF))
    angles = [axis for axis in axes if axis in ("lat", "lon")]
    role = "".join(angles or axes)
    if role not in (*_AXES, "latlon", "lonlat", "xy", "yx"):
        role = "pair" * any(word in _PLACE for word in words)
    if words[:2] == ("geo", "point"):  # Opendatasoft's column, which has the latitude first
        role = "latlon"
    if not role or (len(words) > 1 and name_rank(text) is not None):  # "long_name", "x_id"
        return Heading(words, None, 3)
    rest = {word for word in words if _AXIS_OF.get(word) != role and not word.isdigit()}
    rank = 1 if rest & set(_DECIMAL) else 2 if rest <= set(_HARMLESS) else 3
    return Heading(words, role, 0 if len(words) == 1 else rank)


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


def _unjoined(word: str) -> list[str]:
    """Split "xcoord" or "latlng", and find "latitude" in any longer word."""
    if word in _AXIS_OF:
        return [word]
    if match := _JOINED.fullmatch(word):
        return [part for part in match.groups() if part]
    return [part for part in re.split("(latitude|longitude)", word) if part]
