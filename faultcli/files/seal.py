"""Checksums, which tell a file that is as it was from one that has changed."""

import re
import zlib
from collections.abc import Iterable
from pathlib import Path

_BLOCK_BYTES = 2**20
_SEAL = re.compile(r"^# Checksum of (.+), as faultcli (\w+) wrote it: ([0-9a-f-]+)\n", re.M)
_ITSELF = "this file"


def checksum(path: Path) -> str:
    """Size and CRC, which cost little more than the reading. Empty for a file that cannot be read."""
    size = crc = 0
    try:
        if not path.is_file():
            return ""
        with path.open("rb", buffering=0) as file:
            while block := file.read(_BLOCK_BYTES):
                size, crc = size + len(block), zlib.crc32(block, crc)
    except (OSError, ValueError):
        return ""
    return f"{size:x}-{crc:08x}"


def sealed(text: str, command: str, beside: Iterable[tuple[str, str]] = ()) -> str:
    """TOML text that ends in comments with its checksum, and with the names and checksums of files beside it."""
    body = unsealed(text.removesuffix("\n") + "\n")
    sums = (*beside, (_ITSELF, _text_checksum(body)))
    return body + "".join(f"# Checksum of {name}, as faultcli {command} wrote it: {value}\n" for name, value in sums)


def unsealed(text: str) -> str:
    return _SEAL.sub("", text)


def is_unedited(path: Path, command: str) -> bool:
    """Whether `command` sealed this file, and nothing but its line endings has changed since."""
    text = stored_text(path)
    return seals(text, command).get(_ITSELF) == _text_checksum(unsealed(text))


def seals(text: str, command: str) -> dict[str, str]:
    """The checksums that `command` left in a text, by file name."""
    return {name: value for name, by, value in _SEAL.findall(text) if by == command}


def stored_text(path: Path) -> str:
    """Empty if there is no such file."""
    return path.read_text("utf-8-sig", "replace") if path.is_file() else ""


def _text_checksum(text: str) -> str:
    return f"{zlib.crc32(text.encode('utf-8', 'replace')):08x}"
