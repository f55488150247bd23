"""Zipped records. They are read in memory: no name in an archive is ever used as a path."""

import bz2
import copy
import io
import lzma
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import IO, cast

from faultcli.errors import InputError
from faultcli.records.comtrade.reader import leading_cfg
from faultcli.records.limits import FREE_INFLATION_BYTES, MAX_DATA_BYTES, MAX_INFLATION, MAX_TEXT_BYTES
from faultcli.records.sizing import require_modest_data

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, OverflowError, RuntimeError)


def unzip_record(data: bytes, source: str, encoding: str | None = None) -> dict[str, bytes]:
    """The files of the archive's one record, by their lower-case extension."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = _record_members(archive, source)
            files = {".cfg": _read(archive, members[".cfg"], source)} if ".cfg" in members else {}
            kind = ".dat" if files else next(iter(members))
            _require_readable(members[kind], source)
            _require_plausible_size(members[kind], len(data), source)
            with _open(archive, members[kind]) as file:
                require_modest_data(file, members[kind].file_size, kind, files.get(".cfg", b""), source, encoding)
            files[kind] = _read(archive, members[kind], source)
            if ".hdr" in members:
                try:
                    files[".hdr"] = _read(archive, members[".hdr"], source)
                except (InputError, *_DAMAGE):
                    files[".hdr"] = b""  # only free text is lost
            return files
    except _DAMAGE as error:
        raise InputError(f"{source}: is not a readable zip archive: {error}") from None


def unzip_cfg(path: Path) -> bytes | None:
    """The CFG of the archive's one record, with none of its samples inflated. None if there is no sound one."""
    with suppress(InputError, *_DAMAGE), zipfile.ZipFile(path) as archive:
        members = _record_members(archive, str(path))
        if ".cfg" in members:
            return _read(archive, members[".cfg"], str(path))
        if ".cff" in members:
            with _open(archive, members[".cff"]) as file:
                return leading_cfg(file)
    return None


def _record_members(archive: zipfile.ZipFile, source: str) -> dict[str, zipfile.ZipInfo]:
    members = {PurePosixPath(member.filename.lower()): member for member in archive.infolist()}
    members = {path: member for path, member in members.items() if not path.name.startswith("._")}  # macOS metadata
    mains = [path for path in members if path.suffix in (".cfg", ".cff")]
    mains = mains or [path for path in members if path.suffix == ".csv"]
    if not mains:
        raise InputError(f"{source}: holds no CFG, CFF or CSV file")
    if len(mains) > 1:
        names = ", ".join(members[path].filename for path in mains[:5])
        raise InputError(f"{source}: holds {len(mains)} records ({names}); unzip it and name one")
    kinds = (".cfg", ".dat", ".hdr") if mains[0].suffix == ".cfg" else (mains[0].suffix,)
    found = {kind: members[path] for kind in kinds if (path := mains[0].with_suffix(kind)) in members}
    if ".cfg" in found and ".dat" not in found:
        raise InputError(f"{source}: holds {found['.cfg'].filename} but not its DAT file")
    return found


def _require_readable(member: zipfile.ZipInfo, source: str) -> None:
    limit = MAX_TEXT_BYTES if member.filename.lower().endswith((".cfg", ".hdr")) else MAX_DATA_BYTES
    if member.file_size > limit:
        raise InputError(
            f"{source}: {member.filename} unzips to {member.file_size / 2**20:,.0f} MiB, "
            f"over the limit of {limit / 2**20:,.0f} MiB"
        )
    if member.flag_bits & 1:
        raise InputError(f"{source}: {member.filename} is encrypted; unzip it first")


def _require_plausible_size(member: zipfile.ZipInfo, archive_bytes: int, source: str) -> None:
    if member.file_size > max(FREE_INFLATION_BYTES, MAX_INFLATION * min(member.compress_size, archive_bytes)):
        raise InputError(
            f"{source}: {member.filename} unzips to {member.file_size / 2**20:,.0f} MiB, over the limit of "
            f"{MAX_INFLATION} times its zipped size; if it is a record, unzip it first"
        )


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo, source: str) -> bytes:
    _require_readable(member, source)
    with _open(archive, member) as file:
        data = file.read(member.file_size)  # bounded, in case the stated size is false
    if zlib.crc32(data) != member.CRC:
        raise zipfile.BadZipFile(f"{member.filename} fails its checksum")
    return data


def _open(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    """A stream that inflates no more than is read from it, which `zipfile` ensures only for deflate."""
    if member.compress_type not in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        return archive.open(member)
    stored = copy.copy(member)
    stored.compress_type, stored.file_size = zipfile.ZIP_STORED, member.compress_size
    del stored.CRC  # it is that of the inflated bytes
    with archive.open(stored) as file:
        packed = file.read()
    if member.compress_type == zipfile.ZIP_BZIP2:
        return cast(IO[bytes], bz2.BZ2File(io.BytesIO(packed)))
    # A zip has four bytes before LZMA's five of properties. An .lzma file has the size after them, or ones if unknown.
    size = b"\xff" * 8 if member.flag_bits & 2 else member.file_size.to_bytes(8, "little")
    return cast(IO[bytes], lzma.LZMAFile(io.BytesIO(packed[4:9] + size + packed[9:]), format=lzma.FORMAT_ALONE))
