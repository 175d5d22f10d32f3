"""Bytes to text, whichever way an editor or a spreadsheet encoded them."""

import codecs
import re
from contextlib import suppress

from hotctrl.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAMPLE = 65_536
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
_RUN_OF_HIGH_BYTES = re.compile(rb"[\x80-\xff]{3}|(?:[\x80-\xff]{1,2}[\x40-\x7e]?){3}")


def decode(data: bytes) -> str:
    """The text in `data`, without any byte-order mark."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = encoding or _wide_encoding(data[:_SAMPLE])
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"the {encoding.removesuffix('-sig').upper()} text is damaged at byte "
                f"{error.start:,}; save the file again as UTF-8"
            ) from None
        text = _decode_code_page(data)
    if "\0" in text or _CONTROL.search(text, 0, _SAMPLE):
        raise InputError("this is binary data, not text; save it as UTF-8 text")
    # Joined files leave marks in the middle, and DOS tools end a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a")


def _wide_encoding(sample: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark: digits and Latin letters leave zeros in fixed places."""
    zeros = tuple(2 * sample[place::4].count(0) > len(sample[place::4]) for place in range(4))
    layouts: dict[tuple[bool, ...], str] = {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }
    return layouts.get(zeros)


def _decode_code_page(data: bytes) -> str:
    escaped = data.decode("utf-8", "surrogateescape")
    stray = len(_ESCAPED_BYTE.findall(escaped))
    if len(data) - len(escaped) > 4 * stray:  # UTF-8 with a little pasted in from elsewhere
        return _ESCAPED_BYTE.sub(lambda byte: _western(bytes([ord(byte[0]) & 0xFF])), escaped)
    # A few accents among Latin letters are too little to detect from, and mean Windows-1252
    # far more often than not. Whole words of other bytes are another script.
    if _RUN_OF_HIGH_BYTES.search(data):
        from charset_normalizer import from_bytes

        words = b"\n".join(line for line in data.splitlines() if not line.isascii())
        if guess := from_bytes(words[:_SAMPLE], cp_exclusion=["utf_16_be", "utf_16_le"]).best():
            with suppress(UnicodeDecodeError):
                return data.decode(guess.encoding)
    return _western(data)


def _western(data: bytes) -> str:
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")
