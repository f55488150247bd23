"""A batch's JSON Lines file: whole rows as they finish, so that an interrupted run can go on from them."""

import json
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from faultcli.batch.pairing import Task
from faultcli.batch.sources import record_files, system_files, systems_of
from faultcli.errors import InputError, OutputError
from faultcli.files.disk import atomic_file, path_from
from faultcli.reports.machine import Document, json_text

_ROW_STARTS = (b'{"records"', b'{"format_version"')


@dataclass(frozen=True, slots=True)
class _Stored:
    """What decides whether a row is kept. Its paths are real ones, the same from any working folder."""

    offset: int
    records: tuple[str, ...]
    system: str | None
    fingerprint: str | None
    has_failed: bool


class Journal:
    def __init__(self, path: Path, folders: Sequence[Path]) -> None:
        """`folders` are those of the batch."""
        self._path = path
        self._here = path_from(path.parent, os.curdir)
        self._real_folder = cache(os.path.realpath)
        above = (str(parent) for folder in folders for parent in (folder.resolve(), *folder.resolve().parents))
        self._likely_folders = list(dict.fromkeys((os.curdir, str(path.parent), *above)))

    def start(self) -> None:
        with atomic_file(self._path):
            pass

    def resume(self, tasks: list[Task], fingerprint: Callable[[Task], str]) -> list[Task]:
        """Keep the events that would come out the same, and return the tasks that are left."""
        if not self._path.exists():
            self.start()
            return tasks
        written_ns, files_of = self._path.stat().st_mtime_ns, cache(system_files)
        task_of, rows_of = self._task_of(tasks), defaultdict[int, list[_Stored]](list)
        stored = [self._stored(offset, row) for offset, row in self._read()]
        for row in stored:
            for k in {task_of[path] for path in row.records if path in task_of}:
                rows_of[k].append(row)

        def is_finished(task: Task, rows: list[_Stored]) -> bool:
            covered = sorted(path for row in rows for path in row.records)
            if covered != sorted(map(self._real, task.paths)) or any(row.has_failed for row in rows):
                return False
            if any(row.fingerprint for row in rows):
                return {row.fingerprint for row in rows} == {fingerprint(task)}
            # Without a fingerprint, a row must name the file that applies now, and be newer than all its inputs.
            files = [file for path in task.paths for file in record_files(Path(path))]
            files += [file for path in systems_of(task) for file in files_of(Path(path))]
            return {row.system for row in rows} <= set(map(self._real, systems_of(task))) and all(
                file.exists() and file.stat().st_mtime_ns <= written_ns for file in files
            )

        left = [k for k, task in enumerate(tasks) if not is_finished(task, rows_of[k])]
        stale = {row.offset for k in left for row in rows_of[k]}
        spelling = {self._real(path): path for task in tasks for path in (*task.paths, *systems_of(task))}
        kept = self._lines(row.offset for row in stored if row.offset not in stale)
        self._rewrite(self._respelt(line, spelling) for line in kept)
        return [tasks[k] for k in left]

    def append(self, rows: list[Document]) -> None:
        """One unbuffered write, which a kill cannot tear. If the disk takes only a part, that part is taken back."""
        data = "".join(json_text(row | {"working_folder": self._here}, indent=None) for row in rows).encode()
        try:
            with self._path.open("ab", buffering=0) as file:
                size, left = os.fstat(file.fileno()).st_size, data
                try:
                    while left:
                        left = left[file.write(left) :]
                finally:
                    with suppress(OSError):  # Ctrl-C may come between a whole write and its count, so ask the file
                        if left and os.fstat(file.fileno()).st_size < size + len(data):
                            file.truncate(size)
        except OSError as error:
            raise OutputError(
                f"{self._path}: cannot be written: {error.strerror}; the finished rows are kept, and --resume goes on"
            ) from None

    def put_in_order(self, tasks: list[Task]) -> None:
        """As an uninterrupted run would have written them. Rows of other folders go first."""
        task_of = self._task_of(tasks)
        ranked = sorted((task_of.get(self._stored(at, row).records[0], -1), at) for at, row in self._read())
        self._rewrite(self._lines(at for _, at in ranked))

    def rows(self) -> Iterator[Document]:
        return (row for _, row in self._read())

    def _task_of(self, tasks: list[Task]) -> dict[str, int]:
        return {self._real(path): k for k, task in enumerate(tasks) for path in task.paths}

    def _real(self, path: str, start: str = "") -> str:
        folder, name = os.path.split(os.path.join(start, path))
        return os.path.normcase(os.path.join(self._real_folder(folder), name))

    def _start_of(self, row: Document) -> str:
        """The folder that a row's paths count from: the one that it states, or else one where its records are."""
        stated = row.get("working_folder")
        starts = [os.path.join(self._path.parent, stated)] if isinstance(stated, str) else []
        starts += self._likely_folders
        found = (s for s in starts if any(os.path.lexists(os.path.join(s, path)) for path in row["records"]))
        return next(found, starts[0])

    def _stored(self, offset: int, row: Document) -> _Stored:
        start, system = self._start_of(row), row.get("line_file") or row.get("network_file")
        return _Stored(
            offset,
            tuple(self._real(path, start) for path in row["records"]),
            self._real(str(system), start) if system else None,
            str(row.get("fingerprint") or "") or None,
            "error" in row,
        )

    def _respelt(self, line: bytes, spelling: dict[str, str]) -> bytes:
        """A row with its paths as this run gives them, so that they lead to the files from the present folder."""
        row = json.loads(line)
        start = self._start_of(row)
        if self._real(row["records"][0], start) not in spelling:
            return line

        def respelt(path: str) -> str:
            return spelling.get(self._real(path, start), path)

        row["records"] = [respelt(path) for path in row["records"]]
        for part in (row, *row.get("ends", ())):
            part |= {key: respelt(part[key]) for key in ("record", "line_file", "network_file") if part.get(key)}
        if "working_folder" in row:
            row["working_folder"] = self._here
        return line if row == json.loads(line) else json_text(row, indent=None).encode()

    def _read(self) -> Iterator[tuple[int, Document]]:
        """Each whole row with its offset."""
        try:
            with self._path.open("rb") as file:
                offset = 0
                for number, line in enumerate(file, 1):
                    if not line.endswith(b"\n") and line.startswith(b"{"):
                        return  # cut off by a power failure
                    if row := self._parse(line, number):
                        yield offset, row
                    offset += len(line)
        except OSError as error:
            raise InputError(f"{self._path}: cannot be read: {error.strerror}") from None

    def _parse(self, line: bytes, number: int) -> Document | None:
        """None for a row that was cut off and has run into the next."""
        try:
            row = json.loads(line)
            if (
                all(isinstance(path, str) for path in row["records"])
                and row["records"]
                and {"status", "error"} & row.keys()
            ):
                return row
        except ValueError:
            if line.startswith(_ROW_STARTS):
                return None
        except (TypeError, KeyError):
            pass
        raise InputError(f"{self._path}: line {number} is no row of a batch, so --resume leaves the file alone")

    def _lines(self, offsets: Iterable[int]) -> Iterator[bytes]:
        with self._path.open("rb") as file:
            for offset in offsets:
                file.seek(offset)
                yield file.readline()

    def _rewrite(self, lines: Iterable[bytes]) -> None:
        with atomic_file(self._path) as file:
            file.writelines(lines)
