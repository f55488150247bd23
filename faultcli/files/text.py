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
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def decode(data: bytes, source: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the code page if one had to be guessed."""
    if encoding:
        try:
            return data.decode(encoding).removeprefix("\ufeff"), None
        except LookupError:
            raise UsageError(f"--encoding: {encoding!r} is unknown; try utf-8, gbk, cp1251, cp866 or latin-1") from None
        except UnicodeError as error:
            raise InputError(f"{source}: is not {encoding} ({error}); change or drop --encoding") from None
    if marked := _marked_encoding(data):
        return data.decode(marked, "replace"), None
    try:
        return data.decode("utf-8"), None
    except UnicodeDecodeError:
        guess = _code_page(data[:_SAMPLE_BYTES])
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
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):  # ASCII in UTF-16 has a zero in every other byte
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(data: bytes) -> str:
    """The likeliest legacy encoding.

    A record has only a few non-ASCII words, too few for a statistical detector. So the code pages that recorders
    use are judged by their letters first, and charset-normalizer is asked only when none of them fits.
    """
    scores = {
        "cp1252": _western_share(data.decode("cp1252", "replace")),
        "cp1251": _cyrillic_share(data.decode("cp1251", "replace")),
        "cp866": _cyrillic_share(data.decode("cp866", "replace")),
        "gb18030": _chinese_share(data.decode("gb18030", "replace")),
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


def _cyrillic_share(text: str) -> float:
    """Chinese read as Cyrillic has capitals in the middle of words, which Russian rarely does."""
    return _share("[А-яЁё№]", text) - _share("(?<=[а-я])[А-Я]", text) - 0.02


def _chinese_share(text: str) -> float:
    """Real text keeps to the common first level of GB 2312; other scripts' bytes land all over the table."""
    letters = [char.encode("gb2312", "replace") for char in re.findall("[^\x00-\x7f]", text)]
    return sum(len(code) == 2 and code[0] < 0xD8 for code in letters) / max(1, len(letters))
