"""The lines of a CEV file: quoted, comma-separated fields, of which the last is a checksum."""

import csv
import re
from collections.abc import Iterator

from faultcli.errors import InputError
from faultcli.files.text import decode, split_lines
from faultcli.frozen import frozen
from faultcli.records.limits import require_few_lines

_FRAMING = "\x00\x02\x03\x11\x13\x1a"  # STX and ETX, and what serial links and their file transfers pad with
_CHECKSUM = re.compile(r'(.*,) *"([0-9A-Fa-f]{4})" *', re.DOTALL)
_SETTINGS = re.compile(r'(?im)^"SETTINGS".*$')


@frozen
class Row:
    number: int  # of its line in the file
    fields: list[str]  # without the checksum
    is_intact: bool | None  # None without a checksum


def split_report(data: bytes, source: str, encoding: str | None) -> tuple[Iterator[Row], str]:
    """The lines before the settings, each parsed when it is asked for, and the settings' text."""
    text, _ = decode(data, source, encoding)
    require_few_lines(text, source)
    text = "\n".join(line.strip(_FRAMING) for line in split_lines(text))
    body, *rest = _SETTINGS.split(text, maxsplit=1)
    settings = re.split(r'"?,"[0-9A-Fa-f]{4}"[ \n=>]*\Z', "".join(rest))[0].strip().removeprefix('"')
    rows = (
        _row(number, line, source)
        for number, line in enumerate(body.split("\n"), 1)
        if "," in line  # a terminal's capture also holds the command and the prompt
    )
    return rows, settings.strip()


def _row(number: int, line: str, source: str) -> Row:
    is_intact = None
    if found := _CHECKSUM.fullmatch(line):
        # The relay summed its own bytes, so a name that was saved again in another encoding cannot be checked.
        total = sum(found[1].encode("ascii", "replace"))
        is_intact = total % 65536 == int(found[2], 16) if line.isascii() else None
        line = found[1][:-1]
    try:
        return Row(number, [field.strip() for field in next(csv.reader([line], skipinitialspace=True), [])], is_intact)
    except csv.Error as error:
        raise InputError(f"{source}: line {number} is not a line of a CEV file ({error})") from None
