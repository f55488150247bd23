"""A batch's JSON Lines file: whole rows as they finish, so that an interrupted run can go on from them."""

import json
import os
from collections.abc import Iterator
from pathlib import Path

from faultcli.batch.pairing import Task
from faultcli.errors import InputError, OutputError
from faultcli.files.disk import atomic_file
from faultcli.reports.machine import Document, json_text


class Journal:
    def __init__(self, path: Path) -> None:
        self._path = path

    def start(self) -> None:
        with atomic_file(self._path):
            pass

    def resume(self, tasks: list[Task]) -> list[Task]:
        """Keep the finished events, and return the tasks that are left.

        Failures are tried again. So is a record whose partner has arrived since, or whose line file has changed.
        """
        if not self._path.exists():
            self.start()
            return tasks
        finished = {os.path.abspath(path) for _, row in self._read() if "error" not in row for path in row["records"]}
        written = self._path.stat().st_mtime_ns

        def is_finished(task: Task) -> bool:
            systems = (Path(side.first.system) for side in task.sides if side.first.system)
            is_stale = any(system.stat().st_mtime_ns > written for system in systems)
            return finished.issuperset(map(os.path.abspath, task.paths)) and not is_stale

        left = [task for task in tasks if not is_finished(task)]
        redone = {os.path.abspath(path) for task in left for path in task.paths}
        self._rewrite([at for at, row in self._read() if redone.isdisjoint(map(os.path.abspath, row["records"]))])
        return left

    def append(self, rows: list[Document]) -> None:
        """One unbuffered write, which a kill cannot tear."""
        try:
            with self._path.open("ab", buffering=0) as file:
                file.write("".join(json_text(row, indent=None) for row in rows).encode())
        except OSError as error:
            raise OutputError(f"{self._path}: cannot be written: {error.strerror}") from None

    def put_in_order(self, tasks: list[Task]) -> None:
        """As an uninterrupted run would have written them. Rows of other folders go first."""
        rank = {os.path.abspath(path): k for k, task in enumerate(tasks) for path in task.paths}
        self._rewrite(
            [at for _, at in sorted((rank.get(os.path.abspath(row["records"][0]), -1), at) for at, row in self._read())]
        )

    def rows(self) -> Iterator[Document]:
        return (row for _, row in self._read())

    def _read(self) -> Iterator[tuple[int, Document]]:
        """Each whole row with its offset."""
        try:
            with self._path.open("rb") as file:
                offset = 0
                for number, line in enumerate(file, 1):
                    if not line.endswith(b"\n") and line.startswith(b"{"):
                        return  # cut off by a full disk or a power failure
                    yield offset, self._parse(line, number)
                    offset += len(line)
        except OSError as error:
            raise InputError(f"{self._path}: cannot be read: {error.strerror}") from None

    def _parse(self, line: bytes, number: int) -> Document:
        try:
            row = json.loads(line)
            if (
                all(isinstance(path, str) for path in row["records"])
                and row["records"]
                and {"status", "error"} & row.keys()
            ):
                return row
        except (ValueError, TypeError, KeyError):
            pass
        raise InputError(f"{self._path}: line {number} is no row of a batch, so --resume leaves the file alone")

    def _rewrite(self, offsets: list[int]) -> None:
        with atomic_file(self._path) as new, self._path.open("rb") as old:
            for offset in offsets:
                old.seek(offset)
                new.write(old.readline())
