"""Opening a file: unpacking it, within limits."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from hotctrl.errors import InputError
from hotctrl.files.wording import names

MAX_BYTES = 500_000_000
MAX_WORKBOOK_BYTES = 200_000_000

_GZIP, _ZIP, _OLD_EXCEL = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CHUNK = 1 << 24
# What the standard library raises on a damaged, encrypted or exotic archive.
ARCHIVE_ERRORS = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked. Its kind is told from its first bytes, not from its name."""
    try:
        _check_size(path.stat().st_size, MAX_BYTES)
        with path.open("rb") as file:
            data = _read_within_limit(file)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None
    try:
        data = _unpacked(data)
        if data.startswith(_ZIP) and is_workbook(data):
            size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).filelist)
            _check_size(size, MAX_WORKBOOK_BYTES)
    except ARCHIVE_ERRORS as error:
        raise InputError(f"cannot unpack the file ({error}); download or save it again") from None
    return data


def is_workbook(data: bytes) -> bool:
    if not data.startswith(_ZIP):
        return data.startswith(_OLD_EXCEL)
    members = zipfile.ZipFile(io.BytesIO(data)).namelist()
    return any(name.startswith("xl/") or name == "content.xml" for name in members)


def _unpacked(data: bytes) -> bytes:
    if data.startswith(_ZIP) and not is_workbook(data):
        data = _only_member(zipfile.ZipFile(io.BytesIO(data)))
    if data.startswith(_GZIP):
        # The last four bytes state the size. In a download cut short they are noise, which
        # shows when they claim more than deflate's greatest ratio.
        stated = int.from_bytes(data[-4:], "little")
        if stated <= 1032 * len(data):
            _check_size(stated, MAX_BYTES, ", or else its download was cut short")
        return _read_within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)))
    if data.startswith(b"BZh") and data[4:10] == b"1AY&SY":
        return _read_within_limit(bz2.BZ2File(io.BytesIO(data)))
    if data.startswith(b"\xfd7zXZ"):
        return _read_within_limit(lzma.LZMAFile(io.BytesIO(data)))
    return data


def _only_member(archive: zipfile.ZipFile) -> bytes:
    members = [
        member
        for member in archive.filelist
        if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
    ]
    if len(members) != 1:
        held = names([member.filename for member in members]) or "no files"
        raise InputError(f"the archive holds {held}; unpack it and name the files to read")
    _check_size(members[0].file_size, MAX_BYTES)
    return archive.read(members[0])


def _read_within_limit(stream: io.BufferedIOBase) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        _check_size(size, MAX_BYTES)
        chunks.append(chunk)
    return b"".join(chunks)


def _check_size(size: int, limit: int, doubt: str = "") -> None:
    if size > limit:
        raise InputError(
            f"the file is too large: the limit is {limit / 1e6:g} MB, unpacked{doubt}; "
            "keep only the days and stations that you need"
        )
