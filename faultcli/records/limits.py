"""How large a record may be. Each limit is checked before the memory for it is taken."""

from faultcli.errors import InputError

MAX_DATA_BYTES = 2 * 2**30  # a DAT, CFF, CSV or archive, and any file once unzipped
MAX_TEXT_BYTES = 16 * 2**20  # a CFG, HDR or CEV
MAX_TEXT_LINES = 500_000  # of a CFG or CEV; a relay reports a few seconds at some kHz
MAX_INFLATION = 100  # unzipped over zipped size; noise keeps a measured record far below it
FREE_INFLATION_BYTES = 64 * 2**20  # a smaller file costs little, however well it packs
MAX_ANALOG_CHANNELS = 4_000
MAX_DIGITAL_CHANNELS = 20_000
MAX_SAMPLES = 50_000_000  # five seconds at 10 MHz
MAX_VALUES = 500_000_000  # samples times columns: 4 GB as float64


def require_few_lines(text: str, source: str) -> None:
    if max(text.count("\n"), text.count("\r")) > MAX_TEXT_LINES:
        raise InputError(f"{source}: its lines are over the limit of {MAX_TEXT_LINES:,}; check that it is a record")


def require_within_limits(source: str, samples: int, columns: int) -> None:
    if samples > MAX_SAMPLES:
        raise InputError(f"{source}: {samples:,} samples are over the limit of {MAX_SAMPLES:,}; export a shorter part")
    if samples * columns > MAX_VALUES:
        raise InputError(
            f"{source}: {samples:,} samples of {columns:,} channels are over the limit of {MAX_VALUES:,} values; "
            "export fewer channels"
        )
