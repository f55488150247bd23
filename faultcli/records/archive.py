"""Zipped records. They are read in memory: no name in an archive is ever used as a path."""

import io
import lzma
import zipfile
import zlib
from pathlib import PurePosixPath

from faultcli.errors import InputError
from faultcli.records.limits import MAX_DATA_BYTES, MAX_TEXT_BYTES

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, OverflowError, RuntimeError)


def unzip_record(data: bytes, source: str) -> dict[str, bytes]:
    """The files of the archive's one record, by their lower-case extension."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = _record_members(archive, source)
            files = {kind: _read(archive, member, source) for kind, member in members.items() if kind != ".hdr"}
            if ".hdr" in members:
                try:
                    files[".hdr"] = _read(archive, members[".hdr"], source)
                except (InputError, *_DAMAGE):
                    files[".hdr"] = b""  # only free text is lost
            return files
    except _DAMAGE as error:
        raise InputError(f"{source}: is not a readable zip archive: {error}") from None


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


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo, source: str) -> bytes:
    limit = MAX_TEXT_BYTES if member.filename.lower().endswith((".cfg", ".hdr")) else MAX_DATA_BYTES
    if member.file_size > limit:
        raise InputError(
            f"{source}: {member.filename} unzips to {member.file_size / 2**20:,.0f} MiB, "
            f"over the limit of {limit / 2**20:,.0f} MiB"
        )
    if member.flag_bits & 1:
        raise InputError(f"{source}: {member.filename} is encrypted; unzip it first")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)  # bounded, in case the stated size is false
