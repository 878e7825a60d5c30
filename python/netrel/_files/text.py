"""Decodes text as editors and spreadsheets save it."""

import codecs

from .._errors import InputError


def decode(content: bytes) -> str:
    """Decode UTF-8 or UTF-16, or else the Western Windows encoding."""
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if is_utf16 else ("utf-8-sig", "cp1252"):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise InputError("it is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")
