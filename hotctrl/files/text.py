"""Bytes to text, whichever way an editor or a spreadsheet encoded them."""

import codecs


def decode(data: bytes) -> str:
    """The text in `data`, without any byte-order mark."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    return data.decode("utf-8-sig")
