"""COMTRADE records, from a CFG and its DAT or from one CFF."""

import re
from itertools import islice
from typing import IO

import numpy as np

from faultcli.errors import InputError
from faultcli.files.text import decode
from faultcli.frozen import frozen
from faultcli.notices import Notice
from faultcli.records.comtrade.cfg import Config, parse_cfg
from faultcli.records.comtrade.dat import Rows, parse_dat
from faultcli.records.comtrade.missing import missing_samples
from faultcli.records.limits import MAX_TEXT_BYTES
from faultcli.records.record import Channel, Record
from faultcli.records.timebase import build_timebase

CFF_HEAD_BYTES = 3 * MAX_TEXT_BYTES  # the CFG, INF and HDR before the samples
_FIRST_BLOCK_BYTES = 2**18  # the lines of several thousand channels
_GAP = rb"(?:[ \t:]|\xc2?\xa0)*"  # with no-break spaces
_CFF_MARKER = re.compile(
    rb"(?i)(?<![^\r\n])(?:\xef\xbb\xbf)?%b-+%bfile%btype%b(CFG|INF|HDR|DAT)\b([^\r\n]*)(?:\r\n|\r|\n)" % ((_GAP,) * 4)
)


@frozen(eq=False)
class ComtradeRecord(Record):
    extra_samples: int = 0  # how many of its samples lie past the count that the CFG declares


def read_comtrade(
    cfg: bytes, dat: bytes | memoryview, header: bytes, source: str, dat_source: str, encoding: str | None
) -> Record:
    text, guessed = decode(cfg, source, encoding)
    config = parse_cfg(text, source)
    rows = parse_dat(dat, config, dat_source)
    timebase = build_timebase(config, rows, dat_source)
    analog = tuple(_channel(config, index, rows) for index in range(len(config.analog)))
    notices = [*encoding_notices(source, guessed), *config.warnings, *rows.warnings, *timebase.warnings]
    notices += missing_notices(dat_source, analog)
    return ComtradeRecord(
        extra_samples=rows.extra,
        source=source,
        time=timebase.time,
        analog=analog,
        start_ns=config.start_ns,
        trigger_ns=config.trigger_ns,
        has_date=config.has_date,
        utc_offset_s=config.utc_offset_s,
        local_code=config.local_code,
        time_quality=config.time_quality,
        leap_second=config.leap_second,
        rates=timebase.rates,
        breaks=timebase.breaks,
        digital_names=config.digital_names,
        digital_details=config.digital_details,
        digital_bytes=_own_copy(rows.digital_bytes),
        station=config.station,
        device=config.device,
        format=f"COMTRADE {config.revision} {config.data_type}",
        frequency_hz=config.frequency_hz,
        header=header.decode(guessed or "utf-8", "replace"),
        warnings=tuple(notices),
    )


def read_cff(data: bytes, source: str, encoding: str | None) -> Record:
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        data, encoding = decode(data, source)[0].encode(), None
    cfg, header, dat = split_cff(data, source)
    return read_comtrade(cfg, dat, header, source, source, encoding)


def split_cff(data: bytes, source: str) -> tuple[bytes, bytes, memoryview]:
    """The CFG, HDR and DAT. A CFF holds them one after another, each under a marker line, with the samples last."""
    markers = []
    for marker in _CFF_MARKER.finditer(data, 0, CFF_HEAD_BYTES):
        markers.append(marker)
        if marker[1].upper() == b"DAT":
            break
    ends = [marker.start() for marker in markers[1:]] + [len(data)]
    parts = {m[1].upper(): memoryview(data)[m.end() : end] for m, end in zip(markers, ends, strict=False)}
    for name in (b"CFG", b"DAT"):
        if name not in parts:
            raise InputError(f"{source}: has no line '--- file type: {name.decode()} ---'")
    dat = parts[b"DAT"]
    size = re.search(rb"(?i)(?:BINARY|FLOAT)\w*\s*:\s*([0-9]{1,12})", markers[-1][2])
    if size and not bytes(dat[int(size[1]) :][:4096]).strip():
        dat = dat[: int(size[1])]
    return bytes(parts[b"CFG"]), bytes(parts.get(b"HDR", b"")), dat


def leading_cfg(cff: IO[bytes]) -> bytes | None:
    """A CFF's CFG, if it ends within the file's first block."""
    head = cff.read(_FIRST_BLOCK_BYTES)
    markers = list(islice(_CFF_MARKER.finditer(head), 2))
    return (
        head[markers[0].end() : markers[1].start()] if len(markers) == 2 and markers[0][1].upper() == b"CFG" else None
    )


def encoding_notices(source: str, guessed: str | None) -> list[Notice]:
    message = f"{source}: is not UTF-8, and was read as {guessed}; if names look wrong, pass --encoding"
    if guessed == "utf-8":
        message = f"{source}: is UTF-8 with stray bytes, each shown as \ufffd; if names look wrong, pass --encoding"
    return [Notice("encoding_guessed", message)] if guessed else []


def missing_notices(source: str, analog: tuple[Channel, ...]) -> list[Notice]:
    holed = [channel for channel in analog if channel.missing is not None]
    if not holed:
        return []
    count = sum(np.count_nonzero(channel.missing) for channel in holed if channel.missing is not None)
    names = ", ".join(channel.name for channel in holed[:4]) + (", ..." if len(holed) > 4 else "")
    return [Notice("missing_samples", f"{source}: {count:,} samples are missing, in {names}")]


def _own_copy(states: np.ndarray) -> np.ndarray:
    """A view would keep the whole file in memory. A row's bytes are quicker to gather as one item."""
    if not states.size or states.strides[1] != 1:
        return states.copy()
    return states.view(f"V{states.shape[1]}").copy().view(np.uint8)


def _channel(config: Config, index: int, rows: Rows) -> Channel:
    entry = config.analog[index]
    stored = np.ascontiguousarray(rows.analog[:, index])
    missing = missing_samples(stored, config.data_type, config.revision, entry.cmin, entry.cmax)
    if rows.damaged is not None and rows.damaged.any():
        missing = rows.damaged if missing is None else missing | rows.damaged
    has_ratio = entry.primary > 0 and entry.secondary > 0
    return Channel(
        name=entry.name,
        unit=entry.uu,
        stored=stored,
        gain=entry.a,
        offset=entry.b,
        missing=missing,
        phase=entry.ph,
        circuit=entry.ccbm,
        skew_s=entry.skew * 1e-6,
        primary=entry.primary if has_ratio else 1.0,
        secondary=entry.secondary if has_ratio else 1.0,
        is_secondary=entry.pors == "S",
    )
