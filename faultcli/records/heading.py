"""Where, when and how fast a record was taken, without its samples where the format allows that."""

from pathlib import Path

from faultcli.files.disk import read_bytes
from faultcli.files.text import decode
from faultcli.frozen import frozen
from faultcli.records.clock import NS_PER_S
from faultcli.records.comtrade.cfg import Config, parse_cfg
from faultcli.records.comtrade.reader import leading_cfg
from faultcli.records.limits import MAX_TEXT_BYTES
from faultcli.records.reader import ARCHIVE_SUFFIXES, read_record
from faultcli.records.record import Record

_LATEST_TRIGGER_NS = 600 * NS_PER_S  # after the start; some recorders write a trigger of 1970


@frozen
class Heading:
    station: str
    time_ns: int | None  # of the trigger, in UTC if the zone is stated; None without a real date
    rate_hz: float


def read_heading(path: Path, *, encoding: str | None = None, rate_hz: float | None = None) -> Heading:
    """No sample of COMTRADE or CEV is parsed. A table has its time and rate among the samples, so it is read whole."""
    if path.suffix.lower() == ".cev" and (data := read_bytes(path, MAX_TEXT_BYTES)):
        from faultcli.records.cev.reader import read_cev_heading

        return Heading(*read_cev_heading(data, str(path), encoding))
    head: Config | Record
    if (cfg := _cfg_alone(path)) is not None:
        head = parse_cfg(decode(cfg, str(path), encoding)[0], str(path), with_channels=False)
    else:
        head = read_record(path, encoding=encoding, rate_hz=rate_hz)
    has_trigger = head.trigger_ns is not None and 0 <= head.trigger_ns - head.start_ns < _LATEST_TRIGGER_NS
    local_ns = head.trigger_ns if has_trigger and head.trigger_ns else head.start_ns
    time_ns = local_ns - (head.utc_offset_s or 0) * NS_PER_S if head.has_date else None
    return Heading(head.station, time_ns, max(head.rates)[0] if head.rates else 0.0)


def _cfg_alone(path: Path) -> bytes | None:
    """None where only reading the whole record can find it, or say what is wrong."""
    suffix = path.suffix.lower()
    if suffix == ".cfg":
        return read_bytes(path, MAX_TEXT_BYTES)
    if suffix in ARCHIVE_SUFFIXES:
        from faultcli.records.archive import unzip_cfg

        return unzip_cfg(path)
    if suffix != ".cff":
        return None
    try:
        with path.open("rb") as file:
            return leading_cfg(file)
    except OSError:
        return None
