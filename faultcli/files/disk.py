"""Reading with a size limit, and writing all or nothing."""

import codecs
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from faultcli.errors import InputError, OutputError, UsageError


def read_bytes(path: Path, limit: int) -> bytes:
    """The whole file, refused before reading when it is larger than `limit` bytes."""
    try:
        size = os.stat(path).st_size
        if size > limit and not path.is_dir():
            raise InputError(f"{path}: {size / 2**20:,.0f} MiB is over the limit of {limit / 2**20:,.0f} MiB")
        # A pipe reports no size, so the limit has to bound the read as well.
        with open(path, "rb", buffering=0 if size else -1) as file:
            return file.read() if size else file.read(min(limit, 2**26))
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (OSError, ValueError) as error:
        if os.path.isdir(path):
            raise InputError(f"{path}: is a folder; name a file in it") from None
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None


@contextmanager
def atomic_file(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete."""
    partial = path.with_name(f".{path.name[:80]}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.is_char_device() or path.is_fifo():  # /dev/stdout must be written to, not replaced
            with path.open("wb") as file:
                yield file
            return
        with partial.open("wb") as file:
            yield file
        partial.replace(path)
    except OSError as error:
        raise OutputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_file(path) as file:
        file.write(text.encode("utf-8", "replace"))


def write_spreadsheet(path: Path, chunks: Iterable[str]) -> None:
    """Write CSV atomically. A file that is not all ASCII gets the byte-order mark by which Excel knows UTF-8."""
    import shutil
    import tempfile

    with atomic_file(path) as file:
        if path.is_char_device() or path.is_fifo():
            file.writelines(chunk.encode("utf-8", "replace") for chunk in chunks)
            return
        with tempfile.TemporaryFile(dir=path.parent) as rows:
            is_ascii = True
            for chunk in chunks:
                is_ascii &= chunk.isascii()
                rows.write(chunk.encode("utf-8", "replace"))
            rows.seek(0)
            file.write(b"" if is_ascii else codecs.BOM_UTF8)
            shutil.copyfileobj(rows, file)


def path_from(folder: Path, path: str | Path) -> str:
    """The way from a folder to a file, with forward slashes. It is the full path if they are on two Windows drives."""
    real = os.path.realpath(path)
    with suppress(ValueError):
        real = os.path.relpath(real, os.path.realpath(folder))
    return real.replace(os.sep, "/")


def protect_inputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse an output that is one of the inputs under any name."""
    present = [path for path in inputs if path and path.exists()]
    for output in outputs:
        if output and output.exists() and any(output.samefile(path) for path in present):
            raise UsageError(f"{output}: is an input, and would be overwritten; choose another name")
