"""The COMTRADE data file: rows of sample number, time stamp, analog values and status bits."""

import io
import math
import warnings

import numpy as np

from faultcli.errors import InputError
from faultcli.files.text import decode
from faultcli.frozen import frozen
from faultcli.notices import Notice
from faultcli.records.comtrade.alignment import realign
from faultcli.records.comtrade.cfg import Config
from faultcli.records.limits import require_within_limits

_BINARY_TYPES = {"BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}
_PADDING = b"\x1a\x00 \t\r\n"
_NO_STAMP = 0xFFFFFFFF
FEWEST_EXTRA_ROWS = 8  # fewer past the declared count only fill a recorder's last block, and cannot hold a fault


@frozen(eq=False)
class Rows:
    """Stored values, one row a sample."""

    numbers: np.ndarray | None
    stamps: np.ndarray | None
    analog: np.ndarray  # [sample, channel]
    digital_bytes: np.ndarray
    warnings: tuple[Notice, ...] = ()
    damaged: np.ndarray | None = None  # true for a row whose values are lost
    extra: int = 0  # how many of the rows lie past the declared count


def parse_dat(data: bytes | memoryview, config: Config, source: str) -> Rows:
    """The declared rows that are stored, and any further ones that carry on from them."""
    rows = (_ascii_rows if config.data_type == "ASCII" else _binary_rows)(data, config, source)
    stored, declared = len(rows.analog), _declared(config)
    if stored == 0:
        raise InputError(f"{source}: holds no samples")
    used, extra, notices = stored, 0, rows.warnings
    if declared and stored != declared and not _rates_give_counts(config, stored):
        extra = _extra_rows(rows, declared) if stored > declared else 0
        used = min(stored, declared) + extra
        message = f"{source}: holds {stored:,} samples where the CFG declares {declared:,}; the first {used:,} are used"
        notices += (Notice("sample_count", message),)
    return Rows(
        numbers=None if rows.numbers is None else rows.numbers[:used],
        stamps=rows.stamps[:used] if rows.stamps is not None and _usable(rows.stamps[:used]) else None,
        analog=rows.analog[:used],
        digital_bytes=rows.digital_bytes[:used],
        warnings=notices,
        damaged=None if rows.damaged is None else rows.damaged[:used],
        extra=extra,
    )


def _declared(config: Config) -> int:
    return max(last for _, last in config.rates)


def _extra_rows(rows: Rows, declared: int) -> int:
    """How many rows past the declared ones go on counting, less any filler of one repeated value at their end."""
    if rows.numbers is None:
        return 0
    counts = np.diff(rows.numbers[declared - 1 :]) == 1
    analog = rows.analog[declared : declared + (len(counts) if counts.all() else int(counts.argmin()))]
    changes = np.flatnonzero((analog[1:] != analog[:-1]).any(axis=1))
    if not len(changes):
        return 0
    extra = len(analog) if changes[-1] == len(analog) - 2 else int(changes[-1]) + 1
    return extra if extra >= FEWEST_EXTRA_ROWS else 0


def _rates_give_counts(config: Config, stored: int) -> bool:
    """Whether the rate table lists each segment's length, not its last sample, as a table that falls must."""
    lasts = [last for _, last in config.rates]
    return sum(lasts) == stored and lasts != sorted(lasts)


def _usable(stamps: np.ndarray) -> bool:
    ends = [stamps.item(0), stamps.item(len(stamps) // 2), stamps.item(-1)]
    return all(map(math.isfinite, ends)) and _NO_STAMP not in ends and (len(stamps) == 1 or max(ends) > min(ends))


def binary_row(config: Config) -> np.dtype:
    status_bytes = 2 * -(-len(config.digital_names) // 16)
    fields = [] if config.bare_rows else [("number", "<u4", ()), ("stamp", "<u4", ())]
    values = [("analog", _BINARY_TYPES[config.data_type], (len(config.analog),)), ("digital", "u1", (status_bytes,))]
    return np.dtype([*fields, *values])


def _binary_rows(data: bytes | memoryview, config: Config, source: str) -> Rows:
    row = binary_row(config)
    count, spare = divmod(len(data), row.itemsize)
    require_within_limits(source, count, len(config.analog))
    rows = np.frombuffer(data, row, count)
    notices: tuple[Notice, ...] = ()
    if spare and bytes(data[-spare:]).strip(_PADDING):
        notices = (Notice("partial_row", f"{source}: ends inside a row; its last {spare} bytes are left out"),)
    if config.bare_rows:
        return Rows(None, None, rows["analog"], rows["digital"], notices)
    numbers, damaged = rows["number"], None
    if count > 1 and numbers[-1] and not np.count_nonzero(numbers[1:] - numbers[:-1] != 1):  # all is in order
        return Rows(numbers, rows["stamp"], rows["analog"], rows["digital"], notices)
    if aligned := realign(data, row, _declared(config), source):
        rows, damaged, notices = aligned.rows, aligned.damaged, (aligned.warning,)
        data = rows.tobytes()
    if len(rows) > 1 and rows["number"][-1] in (0, 0x1A1A1A1A):
        filled = np.flatnonzero((rows["number"] != 0) & (rows["number"] != 0x1A1A1A1A))
        if len(filled) and not bytes(data[(filled[-1] + 1) * row.itemsize :]).strip(_PADDING):
            rows = rows[: filled[-1] + 1]
    _require_aligned(rows["number"], row.itemsize, config, source)
    return Rows(rows["number"], rows["stamp"], rows["analog"], rows["digital"], notices, damaged)


def _require_aligned(numbers: np.ndarray, row_bytes: int, config: Config, source: str) -> None:
    """Sample numbers that do not count show that the rows have another size, so every value would be wrong."""
    numbers = numbers[: _declared(config) or None]  # later rows are used only while they count
    for part in (numbers[:64], numbers[-64:]):
        steps = np.diff(part.astype(np.int64))
        if len(steps) > 2 and np.count_nonzero(steps == np.sort(steps)[len(steps) // 2]) < len(steps) / 2:
            raise InputError(
                f"{source}: the sample numbers do not count up in {config.data_type} rows of {row_bytes} bytes; the "
                "file is damaged, or the CFG has the wrong data file type or channel counts"
            )


def _ascii_rows(data: bytes | memoryview, config: Config, source: str) -> Rows:
    data = bytes(data)
    analog_end = 2 + len(config.analog)
    columns = analog_end + len(config.digital_names)
    if data[:2] in (b"\xff\xfe", b"\xfe\xff") or data[1:2] == b"\x00":
        data = decode(data, source)[0].encode()
    data = data.removeprefix(b"\xef\xbb\xbf")
    if b"\n" not in data:
        data = data.replace(b"\r", b"\n")
    if len(data) > 2**20:  # counting lines costs a pass, which a small file cannot need
        require_within_limits(source, int(np.count_nonzero(np.frombuffer(data, np.uint8) == 10)), columns)
    regular = _regular_table(data, columns)
    table, notices = _irregular_table(data, columns, source) if regular is None else (regular, ())
    digital = np.packbits(table[:, analog_end:] > 0, axis=1, bitorder="little")
    return Rows(table[:, 0], table[:, 1], table[:, 2:analog_end], digital, notices)


def _regular_table(data: bytes, columns: int) -> np.ndarray | None:
    """The fast way, for a file with a number in every field. Integers parse twice as fast as decimals."""
    if data.rstrip(b" \t\r\n")[-1:] in (b"\x1a", b"\x00"):
        data = data.rstrip(_PADDING)
    for kind in (np.int32, np.float64):
        try:
            with warnings.catch_warnings(action="error"):
                table = np.loadtxt(io.BytesIO(data), kind, delimiter=",", comments=None, ndmin=2, encoding="latin-1")
        except (ValueError, Warning):
            continue
        return table if table.shape[1] == columns else None
    return None


def _irregular_table(data: bytes, columns: int, source: str) -> tuple[np.ndarray, tuple[Notice, ...]]:
    """Line by line, for blank fields, spare commas and a last row that was cut off."""
    lines = [(number, line.strip(_PADDING)) for number, line in enumerate(data.split(b"\n"), 1)]
    lines = [(number, line) for number, line in lines if line.strip(b",")]
    rows: list[np.ndarray] = []
    for number, line in lines:
        fields = line.split(b",")
        if len(fields) < columns and rows and number == lines[-1][0]:
            return np.array(rows), (Notice("partial_row", f"{source}: line {number} is cut off, and is left out"),)
        if len(fields) < columns or b"".join(fields[columns:]).strip():
            raise InputError(f"{source}: line {number}: has {len(fields)} fields, and the CFG calls for {columns}")
        try:
            rows.append(np.array([float(field) if field.strip() else np.nan for field in fields[:columns]]))
        except ValueError:
            column = next(k for k, field in enumerate(fields) if not _parses(field))
            shown = fields[column][:20].decode("latin-1")
            raise InputError(f"{source}: line {number}: field {column + 1} is {shown!r}, not a number") from None
    return np.array(rows).reshape(len(rows), columns), ()


def _parses(field: bytes) -> bool:
    try:
        float(field.strip() or b"0")
    except ValueError:
        return False
    return True
