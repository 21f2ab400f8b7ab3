"""Telling from their headings which of a table's columns, or a feature's properties, name it."""

import functools
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any


def folded(text: str) -> str:
    """Return text in lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


def words_of(heading: str) -> list[str]:
    """Return the words of "GPSLat84" or "stop_name", less any remark in brackets."""
    heading = re.sub(r"(?<=\S)\s*[(\[\uff08].*", "", heading, flags=re.DOTALL)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", heading)
    return re.findall(r"\d+|[^\W\d_]+", folded(spaced))


def vocabulary(words: str) -> tuple[str, ...]:
    """Return the words of a text as `words_of` spells them."""
    return tuple(folded(words).split())


_NAMES = vocabulary(
    "name title label nom nombre nome naam nazwa navn namn nimi név název naziv nume denumire nama "
    "adı isim bezeichnung libellé denominación denominazione όνομα ονομασία название наименование "
    "назва 名称 名稱 名前 이름 명칭 designação designación désignation rótulo"
)
_PLACES = vocabulary(
    "station site stop port harbor harbour marina airport facility location place poi zone charger "
    "standort estación estação stazione stacja"
)
_BARE_PLACES = (*vocabulary("station site port airport standort estación estação"), "n station")
_SURROUNDINGS = vocabulary(
    "region country state province county district city town municipality commune street road "
    "operator operateur owner provider network brand enseigne amenageur betreiber company contact "
    "user file layer type status alt alternate old "
    "国 都道府県 市区町村 市町村 事業者 省 市 시도 시군구"
)
_IDENTIFIERS = vocabulary("id identifier ident")
_CODES = vocabulary("code number no nr num ref key")
IDENTIFIER = 6  # the rank of a plain "id"


@functools.lru_cache(maxsize=4096)
def name_rank(heading: str) -> float | None:
    """Return how well a heading promises names, 0 being best; None if it does not."""
    words = [part for word in words_of(heading) for part in _unjoined(word)]
    names = [_NAMES.index(word) for word in words if word in _NAMES]
    of_place = any(word in _PLACES for word in words)
    if names and len(words) == 1:
        return names[0] / len(_NAMES)
    if names and any(word in _SURROUNDINGS for word in words):
        return 5
    if names:
        return 2 if of_place or words[-1] == "en" else 4
    if " ".join(words) in _BARE_PLACES:
        return 3
    if any(word in _IDENTIFIERS or (of_place and word in _CODES) for word in words):
        if len(words) == 1:
            return IDENTIFIER
        return IDENTIFIER + 2 - of_place if len(words) == 2 else None
    return None


def naming_order(columns: Mapping[Any, Sequence[Any]]) -> list[Any]:
    """Return the headings that may give names, best first, given the values under each."""
    ranks = {key: rank for key in columns if (rank := name_rank(str(key))) is not None}
    for key, rank in ranks.items():
        values = [text for value in columns[key] if (text := as_name(value))]
        # An operator or a district is the same in row after row, and names none of them.
        if not values or (rank >= 3 and 2 * len(set(values)) <= len(values)):
            ranks[key] += 10
    return sorted(ranks, key=ranks.__getitem__)


def as_name(value: Any) -> str | None:
    """Return a value as a name. A list gives one name in several languages, as in ED-318."""
    if isinstance(value, list) and value and isinstance(value[0], Mapping):
        value = value[0].get("text")
    if isinstance(value, bool) or not isinstance(value, str | int):
        return None
    return str(value) or None


def _unjoined(word: str) -> list[str]:
    match = re.fullmatch(r"(.{3,}?)s?(name|naam|navn|namn)", word)
    if (
        not match
        and word not in _NAMES
        and (match := re.fullmatch(r"(.+?)(?:名称|名稱|名|명칭|명)", word))
    ):
        return [match[1], "name"]
    return list(match.groups()) if match else [word]
