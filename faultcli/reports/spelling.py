"""Text for a console or a pipe whose code page lacks some of its characters."""

import codecs
import io
import unicodedata

_SYMBOLS = {
    **dict.fromkeys("\N{GREEK CAPITAL LETTER OMEGA}\N{OHM SIGN}", "ohm"),
    **dict.fromkeys("\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}", "u"),
    **dict.fromkeys("−–—", "-"),
    **dict.fromkeys("‘’", "'"),
    **dict.fromkeys("“”„", '"'),
    "°": " deg",
    "±": "+/-",
    "·": "*",
    "×": "x",
    "²": "^2",
    "√": "sqrt",
    "∠": "@",
    "Δ": "delta",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "→": "->",
    "…": "~",  # an ellipsis ends a full cell, so it stays one wide
}
_UNACCENTED = dict(zip("ŁłØøĐđı", "LlOoDdi", strict=True))  # Unicode does not take these apart
_HANDLER = "faultcli.spell"


def with_symbols_spelt(text: str, encoding: str) -> str:
    """With "ohm" for Ω, and so on, where the encoding lacks the symbol."""
    if text.isascii():
        return text
    return "".join(_SYMBOLS[c] if c in _SYMBOLS and not c.encode(encoding, "ignore") else c for c in text)


def spell_what_is_lacking(stream: io.TextIOWrapper) -> None:
    """Have the stream write every character in some form, so that none stops the answer or becomes "?"."""
    codecs.register_error(_HANDLER, _spell)
    stream.reconfigure(errors=_HANDLER)


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    """A symbol's name, a letter without its accent, or else an escape, which keeps two names apart."""
    if known := _SYMBOLS.get(character) or _UNACCENTED.get(character):
        return known
    bare = "".join(c for c in unicodedata.normalize("NFKD", character) if not unicodedata.combining(c))
    return bare if bare.isascii() and bare.isalnum() else character.encode("ascii", "backslashreplace").decode()
