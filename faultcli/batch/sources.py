"""The files that results are made from, and their fingerprint."""

import glob
import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from faultcli import __version__
from faultcli.batch.pairing import Task
from faultcli.batch.systems import keys_in
from faultcli.errors import FaultcliError
from faultcli.files.paths import named_in
from faultcli.files.seal import checksum
from faultcli.files.toml import read_toml

_KEPT = 1024  # line files; a large utility has about as many lines


def record_files(path: Path) -> list[Path]:
    """A record's own file and those that are read with it. It need not be readable."""
    ending = path.suffix.lower()
    if ending == ".out":
        stem = glob.escape(path.stem.rpartition("_")[0] or path.stem)
        parts = (*path.parent.glob(f"{stem}_[0-9]*.[oO][uU][tT]"), *path.parent.glob(f"{stem}.[iI][nN][fF]"))
        return sorted({path, *parts})
    if ending not in (".cfg", ".dat", ".hdr", ".inf"):
        return [path]
    found = [path]
    for other in (other for other in (".cfg", ".dat", ".hdr") if other != ending):
        stem = os.path.splitext(path)[0]
        if name := next(filter(os.path.exists, (stem + other, stem + other.upper(), stem + other.title())), None):
            found.append(Path(name))
        elif other != ".hdr":  # most records have none, and listing a large folder for each would be slow
            with suppress(OSError):
                found += [file for file in path.parent.iterdir() if file.name.lower() == path.stem.lower() + other]
    return found


def system_files(path: Path, run: str | None = None) -> list[Path]:
    """A line or network file and the tower lists that it names, even if the line has a mistake in it."""
    try:
        keys = keys_in(str(path), run) if run else read_toml(path)
    except FaultcliError:
        return [path]
    tables = [keys, *(keys["tap"] if isinstance(keys.get("tap"), list) else ())]
    names = (table.get("towers") for table in tables if isinstance(table, dict))
    return [path, *(named_in(path, name) for name in names if isinstance(name, str))]


def systems_of(task: Task) -> list[str]:
    return sorted({entry.system for side in task.sides for entry in side.entries if entry.system})


def input_files(tasks: list[Task], run: str, more_systems: Iterable[Path | None] = ()) -> Iterator[Path]:
    for task in tasks:
        for path in task.paths:
            yield from record_files(Path(path))
    for system in {*(Path(name) for task in tasks for name in systems_of(task)), *filter(None, more_systems)}:
        yield from system_files(system, run)


def fingerprint(task: Task, options: tuple[object, ...], run: str) -> str:
    """Of all that decides a task's rows. It goes by the files' contents, so an archive may be moved or copied."""
    records = {path: [checksum(file) for file in record_files(Path(path))] for path in task.paths}
    entries = sorted(
        repr((records[e.path], _system_checksums(e.system, run), e.end, e.is_end_guessed, e.is_line_matched))
        + (side.notice.code if side.notice else "")
        for side in task.sides
        for e in side.entries
    )
    made_by = (__version__, options, entries, len(task.links), len(task.twins))
    return hashlib.sha256(repr(made_by).encode()).hexdigest()[:16]


@lru_cache(maxsize=_KEPT)
def _system_checksums(path: str, run: str) -> list[str]:
    return [checksum(file) for file in system_files(Path(path), run)] if path else []
