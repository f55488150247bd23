"""What the headings of a tower list say that their columns hold."""

import re
import unicodedata

from faultcli.grid.parts import KM_PER_MILE

METRE, FOOT = 1e-3, 0.3048e-3
_UNITS_KM = {
    r"kms?|км|kilomet\w*|公里|千米": 1.0,
    r"mi|miles?|mileage|milepost|mp": KM_PER_MILE,
    r"m|м|met(?:er|re|ro)s?|米": METRE,
    r"ft|feet|foot|footage": FOOT,
    r"yds?|yards?": 3 * FOOT,
    r"kft": 1000 * FOOT,
}
_CHAINAGE = (
    r"chainage|cumul|acumul|kumul|progres|running|mileage|milepost|footage|stationi|kilometri|里程|累计|\b(ch|pk)\b"
)
_DISTANCE = r"\bdist|entfernung|расстоян|距离|\b(sta|station|pos|position|location)\b"
AHEAD, BACK = r"ahead|forward|\bfwd|next|following", r"\bback|\bprev|preceding|behind|\blast"
_SPAN = rf"span|\bvano|\bvao\b|portee|пролет|档距|between|{AHEAD}|{BACK}"
_OTHER_MEASURE = (
    r"height|\belev|\balt|level|easting|northing|\butm|\blat|\blon|offset|\bsag|clearance|width|extension|angle|wind|"
    r"weight|ruling|equivalent|road|access|hohe|cota|высота|高|\b[xyz]\b"
)
_TOWER = r"tower|struct|\bstr\b|\btwr|mast|pole|pylon|support|apoyo|torre|estrutura|traliccio|опор|杆|塔"
_NUMBERING = r"\b(no|nr|num\w*|n|id|name|ref|label)\b|号|номер"
_OTHER_TEXT = rf"typ|tipo|тип|型|kind|class|remark|note|comment|descri|material|function|{_OTHER_MEASURE}"


def words(heading: str) -> str:
    """In lower case, without accents or punctuation, and with "DistanceKm" taken apart."""
    apart = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading).replace("#", " no ").replace("№", " no ")
    plain = "".join(char for char in unicodedata.normalize("NFKD", apart) if not unicodedata.combining(char))
    return " ".join(re.findall(r"[^\W_]+", plain.lower()))


def unit_km(heading: str) -> float | None:
    """The unit that a heading names. The last one counts, as in "Mileage (km)"."""
    named = [km for word in words(heading).split() for unit, km in _UNITS_KM.items() if re.fullmatch(unit, word)]
    return named[-1] if named else None


def title_unit_km(title: str) -> float | None:
    """The unit in a note such as "distances in metres" or "Units: ft"."""
    return next(filter(None, map(unit_km, re.findall(r"\b(?:in|units?) (?=(\w+))", words(title)))), None)


def is_span(heading: str) -> bool:
    return bool(re.search(_SPAN, words(heading))) and not re.search(_CHAINAGE, words(heading))


def distance_rank(heading: str) -> int:
    """How surely a column places the towers along the line, from 5 down to 0 for not at all."""
    text, unit = words(heading), unit_km(heading)
    if re.search(r"\d ?(km|mi|miles|kv)\b", text) and not re.search(f"{_CHAINAGE}|{_DISTANCE}", text):
        return 0  # a title, such as "Riverside 120 km"
    if re.search(_CHAINAGE, text):
        return 5
    if re.search(_OTHER_MEASURE, text):
        return 0
    if is_span(heading):
        return 2
    if re.search(_DISTANCE, text):
        return 4
    return 0 if unit is None else 3 if unit >= 1 else 1


def name_rank(heading: str) -> int:
    """How surely a column names the towers, from 3 down to 0 for no sign of it, and -1 for something else."""
    text = words(heading)
    if re.search(_OTHER_TEXT, text) or distance_rank(heading) in (2, 3, 5):
        return -1
    if re.search(_TOWER, text):
        return 3 if re.search(_NUMBERING, text) else 2
    return int(text in ("name", "id", "label", "nom", "nombre", "nome"))
