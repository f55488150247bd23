"""The one check that every output passes, so that a slip of the hand costs nobody a file."""

import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path

from faultcli.errors import UsageError
from faultcli.files.disk import protect_inputs

_HEAD_BYTES = 2**16  # enough to get past the preamble of any record or tower list
_RECORD_ENDINGS = (".cfg", ".dat", ".hdr", ".inf", ".cff", ".cev", ".zip", ".zic")
_REPORT_STARTS = ("{", "<", "%PDF", "\x89PNG")
_TOML_TABLE = re.compile(r"^[ \t]*(\[\[[ \t]*(section|feeder|case)[ \t]*\]\]|(section|feeder|case)[ \t]*=)", re.M)
_NUMBER = r"[-+]?\d[\d.+]{0,40}(e[-+]?\d{1,3})?"
_ROW_WITH_NUMBER = re.compile(rf'(^|[,;|\t ])"?{_NUMBER} ?(km|m|mi|ft)?"? ?([,;|\t]|$)', re.I)


def guard_outputs(
    outputs: Iterable[Path | None],
    inputs: Iterable[Path | None],
    force: bool,
    is_own: Callable[[Path], bool] | None = None,
    *,
    keep_any: bool = False,
) -> None:
    """Refuse to replace an input, and without `force` any file of the user's data.

    `is_own` tells the command's own unedited output. `keep_any` is for outputs that are themselves records or line
    files: whatever has such a name may be a damaged one.
    """
    named = [path for path in outputs if path]
    files = [os.path.normcase(os.path.realpath(path)) for path in named]
    for path, file in zip(named, files, strict=True):
        if files.count(file) > 1 and (path.is_file() or not path.exists()):
            raise UsageError(f"{path}: is named for two outputs; give each its own name")
    taken = [path for path in named if path.is_file()]
    if taken:
        protect_inputs(taken, inputs)
    for path in () if force else taken:
        if not path.stat().st_size:
            continue
        if (kind := _kind(path) or ("your data" if keep_any else None)) and not (is_own and is_own(path)):
            why = ", since it is not this command's own unedited output" if is_own else ""
            raise UsageError(
                f"{path}: exists and may hold {kind}{why}; choose another name, or pass --force to replace it"
            )


def head(path: Path) -> str:
    """The start of a file, in which ASCII reads rightly whatever the encoding is."""
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").decode("latin-1")


def _kind(path: Path) -> str | None:
    """Judged by the look of a file and not by reading it, because a damaged one is worth keeping too."""
    ending, text = path.suffix.lower(), head(path)
    if ending in _RECORD_ENDINGS:
        return "a record"
    if ending == ".toml" or _TOML_TABLE.search(text):
        return "a line, a network or cases"
    if text.lstrip().startswith(_REPORT_STARTS):
        return None
    rows = sum(bool(_ROW_WITH_NUMBER.search(line)) for line in text.splitlines())
    return "a record or a tower list" if rows >= (1 if ending in (".csv", ".tsv") else 2) else None
