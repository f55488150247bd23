"""Records out as COMTRADE 1999 or 2013."""

import re
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from faultcli.errors import UsageError
from faultcli.files.disk import atomic_file
from faultcli.notices import Notice
from faultcli.records.clock import format_instant, parse_utc_offset
from faultcli.records.record import Channel, DigitalDetail, Record

_LARGEST = {"ASCII": 99_998, "BINARY": 2**15 - 1, "BINARY32": 2**31 - 1}
_MISSING = {"ASCII": 99_999, "BINARY": -(2**15), "BINARY32": -(2**31), "FLOAT32": float(np.finfo("f4").min)}
_STORED_AS = {"ASCII": "<i4", "BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}
_BLANK = -(10**12)  # stands for an empty field, since no count, stamp or value can reach it
_LARGEST_STAMP = 2**32 - 2


def comtrade_files(record: Record, path: Path) -> list[Path]:
    """The files that `write_comtrade` makes for a path."""
    if path.suffix.lower() == ".cff":
        return [path]
    suffixes = (".dat", ".hdr") if record.header else (".dat",)
    return [path, *(path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix) for suffix in suffixes)]


def write_comtrade(record: Record, path: Path, revision: int = 2013, data_type: str | None = "BINARY") -> list[Notice]:
    """Write a CFG with its DAT, or one CFF, and say what the format could not hold.

    Stored integers that fit the data type are kept as they are. Without a type, a binary one that fits is chosen.
    """
    single = path.suffix.lower() == ".cff"
    data_type = data_type or _smallest_type(record, revision)
    if revision < 2013 and (single or data_type.endswith("32")):
        raise UsageError(f"{'CFF' if single else data_type} came with COMTRADE 2013; use --revision 2013")
    # Readers take the first sample to be at the start time. Before 2013 there is no field for the time zone.
    shift_ns = 0 if revision >= 2013 else record.start_utc_ns - record.start_ns
    start_ns = record.start_ns + shift_ns + round(float(record.time[0]) * 1e9)
    trigger_ns = start_ns if record.trigger_ns is None else record.trigger_ns + shift_ns
    digits = 9 if revision >= 2013 and (start_ns % 1000 or trigger_ns % 1000) else 6
    elapsed = (record.time - record.time[0]) * 10**digits
    multiplier = _stamp_multiplier(elapsed)
    encoded = [_encode(channel, data_type) for channel in record.analog]
    lines = _cfg_lines(record, encoded, revision, data_type)
    lines += [format_instant(ns, "%d/%m/%Y,%H:%M:%S", digits) for ns in (start_ns, trigger_ns)]
    lines += [data_type, f"{multiplier:g}"]
    if revision >= 2013:
        time_code = _time_code(record.utc_offset_s or 0)
        lines += [f"{time_code},{record.local_code or time_code}", f"{record.time_quality:X},{record.leap_second}"]
    cfg = "".join(line + "\r\n" for line in lines).encode("utf-8", "replace")
    dat = _dat(record, np.rint(elapsed / multiplier), [stored for stored, _, _ in encoded], data_type, revision)
    header = record.header.encode("utf-8", "replace")
    contents = [_cff(cfg, header, dat, data_type)] if single else [cfg, dat, header]
    with ExitStack() as stack:  # no file takes its place until all are complete
        for file_path, content in zip(comtrade_files(record, path), contents, strict=False):
            stack.enter_context(atomic_file(file_path)).write(content)
    losses = [
        ("the start time's nanoseconds", digits == 6 and start_ns % 1000),
        ("the time zone, so its times are UTC", shift_ns),
        (
            "the local time zone",
            revision < 2013 and parse_utc_offset(record.local_code) not in (None, -shift_ns // 10**9),
        ),
        ("the time quality, so its clock will pass for locked", revision < 2013 and record.time_quality),
        ("the leap-second flag", revision < 2013 and record.leap_second),
    ]
    return [Notice("precision_lost", f"COMTRADE {revision} cannot hold {what}") for what, lost in losses if lost]


def _smallest_type(record: Record, revision: int) -> str:
    if revision < 2013 or all(_fits(channel, _LARGEST["BINARY"]) for channel in record.analog):
        return "BINARY"
    return "FLOAT32" if all(channel.stored.dtype == np.float32 for channel in record.analog) else "BINARY32"


def _fits(channel: Channel, largest: int) -> bool:
    stored = (channel.stored if channel.missing is None else channel.stored[~channel.missing]).astype(np.float64)
    return bool(np.abs(stored).max(initial=0) <= largest and (stored == np.rint(stored)).all())


def _cff(cfg: bytes, header: bytes, dat: bytes, data_type: str) -> bytes:
    size = "" if data_type == "ASCII" else f": {len(dat)}"
    parts = {"CFG": cfg, "INF": b"", "HDR": header and header + b"\r\n", f"DAT {data_type}{size}": dat}
    return b"".join(f"--- file type: {name} ---\r\n".encode() + content for name, content in parts.items())


def _stamp_multiplier(elapsed: np.ndarray) -> float:
    """Stamps count whole units if that is exact and fits, and otherwise the finest power of ten that fits."""
    if elapsed[-1] <= _LARGEST_STAMP and np.abs(elapsed - np.rint(elapsed)).max() < 1e-3:
        return 1.0
    return max(10.0 ** np.ceil(np.log10(elapsed[-1] / _LARGEST_STAMP)), 1e-3)


def _encode(channel: Channel, data_type: str) -> tuple[np.ndarray, float, float]:
    """Stored values, gain and offset."""
    missing = np.zeros(len(channel.stored), bool) if channel.missing is None else channel.missing
    stored, gain, offset = np.where(missing, 0, channel.stored).astype(np.float64), channel.gain, channel.offset
    largest = _LARGEST.get(data_type)
    if largest and not _fits(channel, largest):
        low, high = channel.extremes() or (0.0, 0.0)
        gain, offset = (high - low) / (2 * largest) or 1.0, (high + low) / 2
        stored = np.rint((np.nan_to_num(channel.values(), nan=offset) - offset) / gain).clip(-largest, largest)
    return np.where(missing, _MISSING[data_type], stored).astype(_STORED_AS[data_type]), gain, offset


def _cfg_lines(
    record: Record, encoded: list[tuple[np.ndarray, float, float]], revision: int, data_type: str
) -> list[str]:
    analog, digital = len(record.analog), len(record.digital_names)
    largest = _LARGEST.get(data_type, 3.4e38)
    lines = [f"{_field(record.station)},{_field(record.device)},{revision}", f"{analog + digital},{analog}A,{digital}D"]
    for number, (channel, (_, gain, offset)) in enumerate(zip(record.analog, encoded, strict=True), 1):
        texts = ",".join(map(_field, (channel.name, channel.phase, channel.circuit, channel.unit)))
        numbers = (gain, offset, channel.skew_s * 1e6, -largest, largest, channel.primary, channel.secondary)
        lines.append(
            f"{number},{texts},{','.join(f'{x:.12g}' for x in numbers)},{'S' if channel.is_secondary else 'P'}"
        )
    details = record.digital_details or (DigitalDetail(),) * digital
    for number, (name, detail) in enumerate(zip(record.digital_names, details, strict=True), 1):
        lines.append(f"{number},{_field(name)},{_field(detail.phase)},{_field(detail.circuit)},{detail.normal}")
    lines.append(f"{record.frequency_hz or 0:g}")
    if not record.rates or record.breaks:
        return [*lines, "0", f"0,{record.samples}"]
    lasts = np.cumsum([count for _, count in record.rates])
    rates = [f"{rate:.15g},{last}" for (rate, _), last in zip(record.rates, lasts, strict=True)]
    return [*lines, str(len(rates)), *rates]


def _dat(record: Record, stamps: np.ndarray, analog: list[np.ndarray], data_type: str, revision: int) -> bytes:
    numbers = np.arange(1, record.samples + 1)
    status = [record.digital(index) for index in range(len(record.digital_names))]
    if data_type == "ASCII":
        table = np.column_stack([numbers, stamps.astype(np.int64), *analog, *status])
        row_format = ",".join(["%d"] * table.shape[1]) + "\r\n"
        blocks = np.array_split(table, 1 + table.size // 500_000)
        if revision >= 2013:
            values = table[:, 2:]
            values[values == _MISSING["ASCII"]] = _BLANK
        texts = (row_format * len(block) % tuple(block.ravel().tolist()) for block in blocks)
        return b"".join(text.replace(str(_BLANK), "").encode() for text in texts)
    words = 2 * -(-len(status) // 16)
    fields = [("head", "<u4", (2,)), ("analog", _STORED_AS[data_type], (len(analog),)), ("status", "u1", (words,))]
    rows = np.zeros(record.samples, fields)
    rows["head"] = np.column_stack([numbers, stamps])
    for index, stored in enumerate(analog):
        rows["analog"][:, index] = stored
    if status:
        packed = np.packbits(np.column_stack(status), axis=1, bitorder="little")
        rows["status"][:, : packed.shape[1]] = packed
    return rows.tobytes()


def _field(text: str) -> str:
    """A CFG has no way to quote a comma or a line break."""
    return re.sub("[,\x00-\x1f]", " ", text)


def _time_code(offset_s: int) -> str:
    hours, minutes = divmod(abs(offset_s) // 60, 60)
    return f"{'-' if offset_s < 0 else '+'}{hours}" + (f"h{minutes:02d}" if minutes else "") if offset_s else "0"
