"""What people type and paste into TOML files: ratios, and the characters of word processors and web pages."""

import math
import re
import unicodedata

_DOUBLE, _SINGLE = "“”„‟«»″", "‘’‚‛′"
_STAND_INS = {
    **dict.fromkeys("\u00a0\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000", " "),
    **dict.fromkeys("\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff", ""),
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-"),
}
# Strings and comments come first, so that what they hold is kept. A string that never closes is taken whole too,
# since reading it again from each of its escaped quotes would take quadratic time.
_TOKEN = (
    r'''"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)|\'\'\'.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#[^\n]*'''
    r'|"(?:\\[^"]|[^"\\\n])*+\\"(?:\\.|[^\\\n])*+'
    rf"""|["{_DOUBLE}](?P<double>[^"{_DOUBLE}\n]*)["{_DOUBLE}]"""
    rf"""|['{_SINGLE}](?P<single>[^'{_SINGLE}\n]*)['{_SINGLE}]|[^\x00-\x7f]"""
)
_RATIO_SIDE = re.compile(r"([0-9][0-9.,]*)(k?)([va]?)(r?)([va]?)")


def plain_toml(text: str) -> str:
    """The text with plain spaces, quotes and minus signs outside its strings and comments. Valid TOML is unchanged."""

    def plain(token: re.Match[str]) -> str:
        if token["double"] is not None:
            return f'"{token["double"]}"'
        return _STAND_INS.get(token[0], token[0]) if token["single"] is None else f"'{token['single']}'"

    return text if text.isascii() else re.sub(_TOKEN, plain, text, flags=re.DOTALL)


def character_name(character: str) -> str:
    return f"U+{ord(character):04X} ({unicodedata.name(character, 'a control character').lower()})"


def parse_ratio(text: str) -> float | None:
    """Primary over secondary, from a nameplate's "1200:5", "230 kV/115 V" or "110/√3 : 0.1/√3". None if unclear."""
    compact = re.sub(r"[\s()]", "", unicodedata.normalize("NFKC", text).lower())
    parts = re.split("[:/∶]", re.sub("[:/](?:√|sqrt)3", "r", compact))
    sides = [side for part in parts if (side := _RATIO_SIDE.fullmatch(part))]
    values = [value for side in sides if (value := _ratio_number(side[1]))]
    if len(values) != len(parts) or len(parts) > 2:
        return None
    if len(parts) == 1:
        return values[0] if sides[0][0] == sides[0][1] else None
    (primary, secondary), (upper, lower) = values, sides
    # A lone "kV" covers both sides of "110/0.1 kV" and "110 kV/0.1", but not the volts of "110 kV/100".
    if upper[2] and not lower[2] and (lower[3] or lower[5] or secondary >= 1):
        primary *= 1000
    ratio = primary / secondary * math.sqrt(3) ** (len(lower[4]) - len(upper[4]))
    return ratio if ratio >= 1 else None


def _ratio_number(text: str) -> float | None:
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text):
        return float(text.replace(",", ""))
    if re.fullmatch(r"[1-9]\d{0,2}\.\d00", text):  # "230.000" is 230 or 230000, by country
        return None
    return float(text.replace(",", ".")) if re.fullmatch(r"\d+([.,]\d+)?", text) else None
