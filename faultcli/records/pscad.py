"""PSCAD's output: case.inf lists the channels, and case_01.out, case_02.out and so on hold ten each after the time."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from faultcli.errors import InputError
from faultcli.files.disk import read_bytes
from faultcli.files.text import decode, split_lines
from faultcli.frozen import replace
from faultcli.records.comtrade.reader import encoding_notices
from faultcli.records.csv.reader import read_csv
from faultcli.records.limits import MAX_TEXT_BYTES, require_within_limits
from faultcli.records.record import Record
from faultcli.records.sizing import read_data


def is_channel_list(path: Path) -> bool:
    """Whether an INF file is PSCAD's and not COMTRADE's."""
    return path.is_file() and "PGB(" in decode(read_bytes(path, MAX_TEXT_BYTES), str(path))[0]


def read_pscad(path: Path, encoding: str | None) -> Record:
    """The whole run, from its INF or from any of its OUT files."""
    if not path.is_file():
        read_bytes(path, 0)  # raises with the cause
    beside = {other.name.lower(): other for other in path.parent.iterdir()}
    stem = path.stem if f"{path.stem.lower()}.inf" in beside else re.sub(r"_[0-9]{2,3}$", "", path.stem)
    inf = beside.get(f"{stem.lower()}.inf")
    if inf is None:
        raise InputError(f"{path}: PSCAD names the channels in {stem}.inf, which is not beside it")
    text, guessed = decode(read_bytes(inf, MAX_TEXT_BYTES), str(inf), encoding)
    listed = _channel_list(text, str(inf))
    files: list[Path] = []
    parts: list[Record] = []
    while (held := sum(len(part.analog) for part in parts)) < len(listed):
        name = f"{stem}_{len(parts) + 1:02d}.out"
        file = beside.get(name.lower()) or (None if parts else beside.get(f"{stem.lower()}.out"))
        if file is None:
            raise InputError(
                f"{inf}: lists {len(listed)} channels, and {name} with channel {held + 1} is not beside it"
            )
        files.append(file)
        parts.append(_read_part(file, encoding))
        require_within_limits(str(path), parts[0].samples, len(listed))
        if parts[-1].samples != parts[0].samples or not np.allclose(parts[-1].time, parts[0].time, 0, 1e-9):
            raise InputError(f"{file}: has other times than {files[0].name}; copy all the files of one run")
    if held > len(listed):
        raise InputError(f"{inf}: lists {len(listed)} channels, and the OUT files hold {held}; are they of one run?")
    columns = (channel for part in parts for channel in part.analog)
    return replace(
        parts[0],
        source=str(path),
        analog=tuple(
            replace(c, name=name, unit=unit, phase=_phase(name))
            for c, (name, unit) in zip(columns, listed, strict=True)
        ),
        format="PSCAD",
        files=(inf, *files),
        warnings=(*encoding_notices(str(inf), guessed), *(notice for part in parts for notice in part.warnings)),
    )


def _channel_list(text: str, source: str) -> list[tuple[str, str]]:
    """Each channel's name and unit. A name that several modules use gets its module's name too."""
    entries = {
        int(found[1]): dict(re.findall(r'(\w+)="([^"]*)"', line))
        for line in split_lines(text)
        if (found := re.match(r"\s*PGB\(\s*([0-9]{1,6})\)", line))
    }
    if not entries or sorted(entries) != list(range(1, len(entries) + 1)):
        raise InputError(f"{source}: does not list PSCAD channels as PGB(1), PGB(2) and so on, without a gap")
    uses = Counter(entry.get("Desc", "") for entry in entries.values())
    listed = []
    for _, entry in sorted(entries.items()):
        name = entry.get("Desc", "")
        listed.append((f"{name} {entry.get('Group', '') if uses[name] > 1 else ''}".strip(), entry.get("Units", "")))
    return listed


def _phase(name: str) -> str:
    """The elements of a three-phase signal are called name:1 to name:3."""
    found = re.search(r":([123])(?: |$)", name)
    return found[1] if found else ""


def _read_part(path: Path, encoding: str | None) -> Record:
    text = decode(read_data(path, encoding), str(path), encoding)[0]
    first = re.search(r"(?m)^[ \t]*[-+.0-9][-+.0-9Ee]*(?:[ \t,]+[-+.0-9][-+.0-9Ee]*)+[ \t,]*\r?$", text)
    if first is None:
        raise InputError(f"{path}: holds no rows of a time and samples")
    # The run's title stands where a header would, so it makes way for one, on the same line.
    header = " ".join(["t[s]", *(f"c{k}" for k in range(1, len(first[0].replace(",", " ").split())))])
    above = "\n" * max(0, text.count("\n", 0, first.start()) - 1)
    return read_csv(f"{above}{header}\n{text[first.start() :].replace(',', ' ')}".encode(), str(path), None, None)
