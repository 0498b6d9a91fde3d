"""Text in any common encoding, reduced to UTF-8 bytes that binary data can pass through."""

import codecs
import re
from xml.etree import ElementTree

from majorant.support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def narrowed(data: bytes) -> bytes:
    """Return the data with UTF-16 or UTF-32 made UTF-8, no byte-order mark, and newlines."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if encoding is None and re.match(rb"([^\0]\0){4}|(\0[^\0]){4}", data):
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    if encoding is not None:
        data = data.decode(encoding).encode()
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    return data if b"\n" in data else data.replace(b"\r", b"\n")


def decoded(data: bytes, declared: str = "cp1252") -> str:
    """Decode the data as UTF-8 if possible, and otherwise by the declared code page."""
    for encoding in ("utf-8", declared):
        try:
            return data.decode(encoding)
        except (UnicodeError, LookupError):
            continue
    return data.decode("latin-1")


def parse_xml(data: bytes) -> ElementTree.Element:
    """Return the root element of the XML text, with namespaces dropped from all tags."""
    data = data.strip()
    declaration = re.match(rb"<\?xml[^>]*?encoding=[\"']((?!utf)[\w-]+)", data, re.IGNORECASE)
    text = decoded(data, declaration[1].decode()) if declaration else decoded(data)
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"it is not well-formed XML ({error}); is it cut short?") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
