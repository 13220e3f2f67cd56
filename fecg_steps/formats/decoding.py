"""Bytes to text, for headers, tables and lists of beats alike."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Text holds next to no control characters; a tenth of random bytes are.
MAX_CONTROL_SHARE = 0.02
_CONTROLS = dict.fromkeys([*range(9), *range(14, 26), *range(27, 32)])


def detect_encoding(head: bytes) -> str:
    """The encoding of a text that starts with these bytes.

    Only names and units depend on the code page, never a number, so cp1252 is a safe last resort.
    """
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode(data: bytes) -> str:
    """The text in these bytes, with every line end as LF."""
    text = data.decode(detect_encoding(data), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def is_text(text: str) -> bool:
    """Whether decoded bytes were text, and not binary data."""
    return len(text) - len(text.translate(_CONTROLS)) <= MAX_CONTROL_SHARE * len(text)


def decode_label(data: bytes) -> str:
    """A short field of a binary header, without its padding."""
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return text.replace("\0", " ").strip()
