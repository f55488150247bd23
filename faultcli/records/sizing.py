"""Judging a large file against the limits as it streams past, before any memory is taken for it."""

import os
from contextlib import suppress
from pathlib import Path
from typing import IO

import numpy as np

from faultcli.errors import InputError
from faultcli.files.disk import read_bytes
from faultcli.files.text import decode
from faultcli.records import limits
from faultcli.records.comtrade.cfg import parse_cfg
from faultcli.records.comtrade.dat import binary_row
from faultcli.records.comtrade.reader import CFF_HEAD_BYTES, split_cff

_SAMPLE_FILES = (".dat", ".cff", ".csv", ".tsv", ".txt", ".out")
_BLOCK_BYTES = 2**20


def read_data(path: Path, encoding: str | None, cfg: bytes = b"") -> bytes:
    """A file of samples, or an archive of one, if it is within the limits."""
    with suppress(OSError, ValueError):  # reading it gives the cause
        size = os.stat(path).st_size
        if limits.MAX_SAMPLES < size <= limits.MAX_DATA_BYTES and (kind := path.suffix.lower()) in _SAMPLE_FILES:
            with path.open("rb") as file:
                require_modest_data(file, size, kind, cfg, str(path), encoding)
    return read_bytes(path, limits.MAX_DATA_BYTES)


def require_modest_data(file: IO[bytes], size: int, kind: str, cfg: bytes, source: str, encoding: str | None) -> None:
    """Refuse a file of too many samples or values. `kind` is its extension, and `cfg` describes it if it is a DAT."""
    if size <= limits.MAX_SAMPLES:  # a sample takes at least a byte
        return
    first = b""
    if kind == ".cff":
        head = file.read(CFF_HEAD_BYTES)
        if head[:2] not in (b"\xff\xfe", b"\xfe\xff"):  # UTF-16 is text throughout
            cfg, _, dat = split_cff(head, source)
            first, size = bytes(dat), size - len(head) + len(dat)
        else:
            first = head
    if cfg:
        config = parse_cfg(decode(cfg, source, encoding)[0], source)
        if config.data_type != "ASCII":
            limits.require_within_limits(source, size // binary_row(config).itemsize, len(config.analog))
            return
    _require_modest_text(first, file, size, source)


def _require_modest_text(first: bytes, file: IO[bytes], size: int, source: str) -> None:
    marks = b"\n\r,;\t" if size > limits.MAX_VALUES else b"\n\r"
    counts = np.zeros(len(marks), np.int64)
    block = first or file.read(_BLOCK_BYTES)
    while block:
        codes = np.frombuffer(block, np.uint8)
        counts += [np.count_nonzero(codes == mark) for mark in marks]
        rows = int(counts[0] if 2 * counts[0] + 1 >= counts[1] else counts[1]) - 1  # less a header
        if rows > limits.MAX_SAMPLES:
            raise InputError(f"{source}: its rows are over the limit of {limits.MAX_SAMPLES:,}; export a shorter part")
        if rows + counts[2:].max(initial=0) > limits.MAX_VALUES:
            raise InputError(f"{source}: its values are over the limit of {limits.MAX_VALUES:,}; export fewer channels")
        block = file.read(_BLOCK_BYTES)
