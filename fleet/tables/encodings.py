"""Tell how a text file is encoded: by its byte-order mark, as UTF-8, or in the site's legacy code page."""

import codecs
import re

from django.utils.translation import gettext as _

from fleet.tables.layout import ReadOptions, UnreadableError
from fleet.tables.limits import MEGABYTE

# UTF-32's mark begins with UTF-16's, so it comes first.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
WESTERN = ("cp1252", "iso8859-1", "iso8859-15")
# Western words have no four accented letters in a row, no ƒ, and no sign such as ³ or ‚ between two letters.
_NOT_WESTERN = re.compile(
    rb"[\x86-\x8f\x98-\x9f\xa1-\xff]{4}|\x83|[a-z][\x82\x84\x86-\x89\xa1-\xa5\xb1\xb3\xb9\xbe\xbf][a-z]"
)
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5\xd0\xd1][\x80-\xbf]|\xe2[\x80-\x84][\x80-\xbf]")


def find_encoding(content: bytes, options: ReadOptions) -> tuple[str, list[str]]:
    """The encoding, which is certain to decode the file, and notes for the user."""
    if options.encoding and not _is_text_encoding(options.encoding):
        message = _("“{name}” is not an encoding, such as cp1250.").format(name=options.encoding)
        raise UnreadableError(message, asks="encoding")
    known = _marked(content) or options.encoding
    fault = _first_fault(content, known or "utf-8")
    if fault is None:
        return known or "utf-8", []
    row = content.count(b"\n", 0, fault) + 1
    if known:
        message = _("The text is damaged, or is not {encoding}. Save it again as UTF-8.")
        raise UnreadableError(message.format(encoding=known), row)
    legacy = options.legacy_encoding
    western = codecs.lookup(legacy).name in WESTERN
    if western and _UTF8_LETTER.search(content):
        message = _("The file mixes UTF-8 with another encoding, or has an encoding that cannot be told.")
        raise UnreadableError(message, row, asks="encoding")
    if _first_fault(content, legacy) is not None or (western and _NOT_WESTERN.search(content)):
        message = _("The text is neither UTF-8 nor {encoding}, so its encoding cannot be told.")
        raise UnreadableError(message.format(encoding=legacy), row, asks="encoding")
    note = _("not UTF-8, so it was read as {encoding}; check names with accents, or state the encoding.")
    return legacy, [note.format(encoding=legacy)]


def _is_text_encoding(name: str) -> bool:
    try:
        return "a,1".encode(name).decode(name) == "a,1"
    except (LookupError, ValueError):
        return False


def _marked(content: bytes) -> str | None:
    for mark, name in BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return name
    start = content[:200]
    if start.count(0) > len(start) // 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


def _first_fault(content: bytes, encoding: str) -> int | None:
    """Where decoding fails. It goes piece by piece, since the text of a large file takes gigabytes."""
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(content), MEGABYTE):
        try:
            text = decoder.decode(content[start : start + MEGABYTE], start + MEGABYTE >= len(content))
        except UnicodeError as error:
            return start + getattr(error, "start", 0)
        if "\0" in text:
            raise UnreadableError(_("This is not a text table or a workbook. Save it as CSV or XLSX."))
    return None
