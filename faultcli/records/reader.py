"""Opening a record by its path, whatever its format."""

import os
from pathlib import Path

from faultcli.errors import InputError
from faultcli.files.disk import read_bytes
from faultcli.frozen import replace
from faultcli.records.comtrade.reader import read_cff, read_comtrade
from faultcli.records.limits import MAX_TEXT_BYTES
from faultcli.records.record import Record
from faultcli.records.sizing import read_data

ARCHIVE_SUFFIXES = (".zip", ".zic")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt")


def read_record(path: str | Path, *, encoding: str | None = None, rate_hz: float | None = None) -> Record:
    """Read a COMTRADE record (its CFG, DAT, CFF or archive) or a CSV file.

    `encoding` overrides the detected one. `rate_hz` is the sampling rate of a CSV file without a time column.
    """
    path = path if isinstance(path, Path) else Path(path)
    suffix = path.suffix.lower()
    if suffix in (".out", ".inf"):
        from faultcli.records.pscad import is_channel_list, read_pscad

        if suffix == ".out" or is_channel_list(path):
            return read_pscad(path, encoding)
    if suffix in (".cfg", ".dat", ".hdr", ".inf"):
        return _read_pair(path, encoding)
    data = read_bytes(path, MAX_TEXT_BYTES) if suffix == ".cev" else read_data(path, encoding)
    if not data:
        raise InputError(f"{path}: is empty")
    files = {suffix: data}
    if suffix in ARCHIVE_SUFFIXES:
        from faultcli.records.archive import unzip_record

        files = unzip_record(data, str(path), encoding)
    elif suffix not in (".cff", ".cev", *TABLE_SUFFIXES):
        raise InputError(
            f"{path}: is not a record by its name; faultcli reads .cfg, .dat, .cff, .cev, .out, .zip, .zic and .csv"
        )
    if ".cfg" in files:
        record = read_comtrade(files[".cfg"], files[".dat"], files.get(".hdr", b""), str(path), str(path), encoding)
    elif ".cev" in files:
        from faultcli.records.cev.reader import read_cev

        record = read_cev(files[".cev"], str(path), encoding)
    elif ".cff" in files:
        record = read_cff(files[".cff"], str(path), encoding)
    else:
        from faultcli.records.csv.reader import read_csv

        record = read_csv(files.popitem()[1], str(path), encoding, rate_hz)
    return replace(record, files=(path,))


def _read_pair(path: Path, encoding: str | None) -> Record:
    if not os.path.isfile(path):
        read_bytes(path, 0)  # raises with the cause
    cfg, dat, hdr = _sibling(path, ".cfg"), _sibling(path, ".dat"), _sibling(path, ".hdr")
    if cfg is None or dat is None:
        wanted = path.with_suffix(".dat" if cfg else ".cfg")
        raise InputError(f"{path}: a COMTRADE record is two files, and {wanted.name} is not beside it")
    try:
        header = read_bytes(hdr, MAX_TEXT_BYTES) if hdr else b""
    except InputError:
        header = b""  # only free text is lost
    config = read_bytes(cfg, MAX_TEXT_BYTES)
    record = read_comtrade(config, read_data(dat, encoding, config), header, str(cfg), str(dat), encoding)
    return replace(record, files=(cfg, dat, hdr) if hdr else (cfg, dat))


def _sibling(path: Path, suffix: str) -> Path | None:
    """The file of the same record with another extension, in any case."""
    stem, own = str(path)[:-4], str(path)[-4:]
    if own.lower() == suffix:
        return path
    for spelling in (suffix, suffix.upper(), suffix.title()):
        if os.access(stem + spelling, os.F_OK):
            return path.with_suffix(spelling)
    if suffix == ".hdr":  # most records have none, and listing a large folder for each would be slow
        return None
    wanted = (path.stem + suffix).lower()
    return next((other for other in sorted(path.parent.iterdir()) if other.name.lower() == wanted), None)
