"""Decode a page as browsers do: by the standard's table of character sets, and past bad bytes."""

import codecs
import io
import re
import warnings
from contextlib import suppress

import webencodings

from nlp_parsers.errors import NLPParsersWarning
from nlp_parsers.storage.decoding import decode_lines

# <meta charset="koi8-r">, the same within a content type, or <?xml encoding="koi8-r"?>
_CHARSET = re.compile(rb"<(?:meta|\?xml)[^<>]{0,500}?(?:charset|encoding)\s*=\s*[\"']?\s*([\w:.-]+)", re.I)
_COMMENT = re.compile(rb"<!--.*?(?:-->|\Z)", re.DOTALL)
_CHARSET_BYTES = 1 << 16  # how far into a page its character set is looked for


def decode_page(data: bytes, source: str, encoding: str | None) -> str:
    """The text of a page. An `encoding` outranks the one that the page names."""
    if encoding is None and (encoding := _declared_encoding(data)):
        text = data.decode(encoding, "replace")
        if "\ufffd" in text:
            line = text.count("\n", 0, text.index("\ufffd")) + 1
            message = f"{source}, line {line}: bytes that are not valid {encoding} are replaced by \ufffd"
            warnings.warn(message, NLPParsersWarning, stacklevel=2)
        data = text.encode()
        encoding = "utf-8"
    return "\n".join(decode_lines(io.BufferedReader(io.BytesIO(data)), source, encoding))


def _declared_encoding(data: bytes) -> str | None:
    """The character set that a page names, unless the page has since been saved as UTF-8."""
    declared = _CHARSET.search(_COMMENT.sub(b"", data[:_CHARSET_BYTES]))
    known = webencodings.lookup(declared[1].decode()) if declared else None
    if known is None or known.name.startswith("utf") or known.name in ("replacement", "x-user-defined"):
        return None
    if data.startswith(codecs.BOM_UTF8):
        return None
    if known.name != "iso-2022-jp":  # which uses only ASCII's bytes, and so is always valid as UTF-8
        with suppress(UnicodeError):
            data.decode()
            return None
    return "gb18030" if known.name == "gbk" else known.codec_info.name
