"""Turning bytes of unknown encoding into text, and users' text into safe cells."""

import codecs
import re

from faultcli.errors import InputError, UsageError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 65536  # names come first in every format, so the start decides the code page
_PLAUSIBLE = 0.6  # share of non-ASCII bytes that must read as ordinary letters of one script
# The accents of each language. Windows-1250 and 1252 share their bytes, so only a whole alphabet tells them apart.
_WESTERN = (
    "[àâçéêëîïôœùûü]|è(?=[a-z]+(?:e|s\\b)|s\\b)",
    "[äöüßé]",
    "[áéíóúü]|ñ(?=[aeiouáéíóú])",
    "[áàâçéêíóôú]|ã(?=[oes]|\\b)|õ(?=e)",
    "[àèéìòù]\\b",
    "[åæøäöé]",
)
_CENTRAL = ("áčďéěíňóřšťúůýž", "ąćęłńóśźż", "áéíóöőúüű", "áäčďéíĺľňóôŕšťúýž", "ăâîşţ", "čćđšž")
# Korean shares its bytes with common Chinese characters, but names and everyday words use few of its 2,350 syllables.
_COMMON_HANGUL = frozenset(
    "가각간감강개거건검결경계고곡공과관광교구국군권귀그금기길김나남내녕노논는능니다단달담당대덕도동두되된들등디라락란"
    "람랑래량력령로록료룡류릉를리림마만말매면명모목무문물미민바박반발방배백번법변별보복본봉부북분비사산삼상새생서석"
    "선설성세소속손송수순스습시식신실아악안암압야약양어업에여역연영예오옥온완왕외요용우운울원월위유율은을음읍의이익"
    "인일임입자작장재저적전점접정제조종주죽중지직진차창천철청초촌총최추출충측치탄탑태터토통트파판평포표풍하학한함합"
    "항해행현형호홍화환황회효흥"
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def decode(data: bytes, source: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the code page if one had to be guessed."""
    if encoding:
        try:
            return data.decode(encoding).removeprefix("\ufeff"), None
        except LookupError:
            raise UsageError(f"--encoding: {encoding!r} is unknown; try utf-8, gbk, cp932, cp949 or cp1250") from None
        except UnicodeError as error:
            raise InputError(f"{source}: is not {encoding} ({error}); change or drop --encoding") from None
    if marked := _marked_encoding(data):
        return data.decode(marked, "replace"), None
    try:
        return data.decode("utf-8"), None
    except UnicodeDecodeError:
        sample = data[:_SAMPLE_BYTES]
        guess = "utf-8" if _is_damaged_utf8(sample) else _code_page(sample)
        return data.decode(guess, "replace"), guess


def split_lines(text: str) -> list[str]:
    """Lines by CR and LF alone: `str.splitlines` also breaks at characters that code pages use for letters."""
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def printable(text: str) -> str:
    """Text without control characters, which terminals obey and XML forbids."""
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def spreadsheet_cell(text: str) -> str:
    """Text that a spreadsheet shows rather than runs."""
    return "'" + text if text.startswith(_FORMULA_STARTS) else text


def from_spreadsheet_cell(cell: str) -> str:
    """The inverse of `spreadsheet_cell`."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell


def _marked_encoding(data: bytes) -> str | None:
    if data[:400].isascii() and b"\0" not in data[:400]:
        return None
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):  # ASCII in UTF-16 has a zero in every other byte
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_damaged_utf8(data: bytes) -> bool:
    """Whether the well-formed characters outweigh the stray bytes.

    Code pages form UTF-8 by chance, but seldom a Latin letter or a common sign, and mostly a letter of a rare script.
    Right beside a stray byte, where they do so most, only a western accent counts.
    """
    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(data)
    stray = len(re.findall("[\udc80-\udcff]", text))
    runs = re.findall("[^\x00-\x7f]+", text)
    text = "".join(re.sub("[^À-ÿ]", "", run) if re.search("[\udc80-\udcff]", run) else run for run in runs)
    formed = len(text)
    latin = len(re.findall("[\xa0-\u017f\u0218-\u021b\u03a9\u2013-\u201e]", text))
    common = len(re.findall("[\u0391-\u045f\u3040-\u30ff\u4e00-\u9fff\uac00-\ud7a3]", text))
    return formed > 0 and latin + common / 2 + (formed - latin - common) / 4 >= stray


def _code_page(data: bytes) -> str:
    """The likeliest legacy encoding.

    A record has only a few non-ASCII words, too few for a statistical detector. So the code pages that recorders
    use are judged by their letters first, and charset-normalizer is asked only when none of them fits.
    """
    named = b"\n".join(line for line in data.splitlines() if not line.isascii())  # the rest reads alike in them all
    western, central = named.decode("cp1252", "replace"), named.decode("cp1250", "replace")
    is_central = _is_central(central) and not _is_western(western)
    scores = {
        "cp1250": _central_share(central) if is_central else 0.0,
        "cp1252": _western_share(western),
        "cp949": _korean_share(named.decode("cp949", "replace")),
        "cp932": _japanese_share(named.decode("cp932", "replace")),
        "cp1251": _cyrillic_share(named.decode("cp1251", "replace")),
        "cp866": _cyrillic_share(named.decode("cp866", "replace")),
        "gb18030": _chinese_share(named.decode("gb18030", "replace")),
    }
    best = max(scores, key=lambda name: scores[name])
    if scores[best] >= _PLAUSIBLE:
        return best
    import charset_normalizer

    match = charset_normalizer.from_bytes(data).best()
    return match.encoding if match else "latin-1"


def _share(pattern: str, text: str) -> float:
    return sum(map(len, re.findall(pattern, text))) / max(1, len(re.findall("[^\x00-\x7f]", text)))


def _western_share(text: str) -> float:
    """Accents come singly or in pairs, in words that also have plain letters."""
    accent = "[À-ÖØ-öø-ÿ]"
    inside = f"(?<=[A-Za-z]){accent}{{1,2}}(?![^\x00-\x7f])"
    leading = f"(?<![^\x00-\x7f]){accent}{{1,2}}(?=[A-Za-z])"
    sign = "(?<![^\x00-\x7f])[°µºª²–—’](?![^\x00-\x7f])"
    return _share(f"{inside}|{leading}|{sign}", text)


def _accents(text: str) -> set[str]:
    return set(re.findall("[^\x00-\x7f°µ–—‘’“”„\xa0]", text.lower()))


def _is_western(text: str) -> bool:
    text = re.sub("[ºª](?![a-z])|[²³](?![a-z])(?<=m.)", "", text.lower())
    return any(not _accents(re.sub(letters, "", text)) for letters in _WESTERN)


def _is_central(text: str) -> bool:
    return any(_accents(text) <= set(letters) for letters in _CENTRAL)


def _central_share(text: str) -> float:
    """As in the west, accents stand beside plain letters, but up to three in a row."""
    return _share("(?<=[A-Za-z])[^\x00-\x7f]{1,3}|[^\x00-\x7f]{1,3}(?=[A-Za-z])|[°µ–—\xa0]", text)


def _korean_share(text: str) -> float:
    """Chinese read as Korean has rare syllables and ideographs. Nothing else is made of common syllables alone."""
    letters = re.findall("[^\x00-\x7f]", text)
    common = sum(char in _COMMON_HANGUL for char in letters)
    is_korean = common > max(1, _PLAUSIBLE * len(letters)) and _share("[가-힣°Ω±·]", text) > 0.95
    return 1.01 if is_korean else 0.0


def _japanese_share(text: str) -> float:
    """Kana and first-level kanji. Russian capitals can read as those too, so only the field's words settle a tie."""
    letters = [char.encode("cp932", "replace") for char in re.findall("[^\x00-\x7f]", text)]
    is_marked = bool(re.search("変電|発電|送電|電[圧流]|[号幹回]線", text))
    usual = sum((len(code) == 2 and code[0] <= 0x98) or (is_marked and code != b"?") for code in letters)
    return usual / max(1, len(letters)) + (0.02 if is_marked else -0.03)


def _cyrillic_share(text: str) -> float:
    """Chinese read as Cyrillic has capitals in the middle of words, and Japanese has signs. Russian rarely does."""
    odd = _share(r"(?<=[а-я])[А-Я]|(?<=[А-я])[\\@^`{|}~](?=[А-я])", text)
    return _share("[А-яЁё№]", text) - odd - 0.02


def _chinese_share(text: str) -> float:
    """Real text keeps to the common first level of GB 2312; other scripts' bytes land all over the table."""
    letters = [char.encode("gb2312", "replace") for char in re.findall("[^\x00-\x7f]", text)]
    return sum(len(code) == 2 and code[0] < 0xD8 for code in letters) / max(1, len(letters))
