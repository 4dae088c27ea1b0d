"""From bytes in any encoding to UTF-8 with one kind of line end."""

from __future__ import annotations

import codecs
import re

import pyarrow as pa

from pipefit.errors import InputError
from pipefit.readers import limits
from pipefit.readers.context import Account
from pipefit.readers.tables.column_names import parse_label

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_ALPHABETS = {
    "cp1252": "äöüßé àâæçéèêëîïôùûüÿ áéíñóúü àáâãçéêíóôõú àèéìòù åäöæøé",
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű ăâîşţ čćđšž",
}
_SAMPLE = 65_536
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
_HIGH = re.compile(rb"[\x80-\xff]")


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("pipefit.cp1252", _as_cp1252)


def decode(data: bytes, account: Account) -> bytes:
    """`data` as valid UTF-8, with no byte-order mark and with "\\n" for every line end."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or account.hints.encoding or _unmarked_utf16(data[:_SAMPLE])
    if not (encoding or "").startswith(("utf-16", "utf-32")):
        data = data.removeprefix(codecs.BOM_UTF8)
    if encoding is None:
        _refuse_binary(data[:_SAMPLE])
    if encoding in (None, "utf-8") and _is_utf8(data):
        encoding = "utf-8"
    else:
        encoding = encoding or _code_page(data, account)
        data = _recode(data, encoding, account, stated=not marked and bool(account.hints.encoding))
    account.detected["encoding"] = encoding
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n")
        if b"\r" in data:  # old Macs, and loggers that end lines with CR CR LF
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\xef" in data:  # files that were joined keep their marks
        data = data.replace(codecs.BOM_UTF8, b"")
    _check_line_lengths(data)
    return data.rstrip(b"\0\x1a")


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    try:
        pa.array([data], pa.large_binary()).cast(pa.large_string())
    except pa.ArrowInvalid:
        return False
    return True


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(head: bytes) -> None:
    text = re.sub(rb"\0{4,}", b"", head)
    if len(re.findall(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]", text)) > 2 + len(text) / 20:
        raise InputError(
            "it is not text, a workbook or Parquet. Export the table as CSV, or set `encoding`."
        )


def _recode(data: bytes, encoding: str, account: Account, *, stated: bool) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    if stated:
        raise InputError(f"line {line} is not {encoding}. Correct or remove `encoding`.")
    account.warn(f"Line {line} has bytes that are not {encoding}; check the names near it.")
    return data.decode(encoding, "pipefit.cp1252" if encoding == "utf-8" else "replace").encode()


def _code_page(data: bytes, account: Account) -> str:
    """The likeliest encoding of text that is not valid UTF-8."""
    first = _HIGH.search(data)
    start = max(first.start() - 100, 0) if first else 0
    fields = re.split(rb'[\r\n;\t"|]', data[start : start + _SAMPLE])
    fields = list(dict.fromkeys(field for field in fields if not field.isascii()))[:200]
    text = b"\n".join(fields)
    if sum(map(len, _UTF8_LETTER.findall(text))) >= 0.6 * len(_HIGH.findall(text)):
        return "utf-8"
    # Statistics fail on the few words of a header, so known names and units come first.
    known = {page: _known(fields, page, account.kind) for page in ("cp1252", "cp1251", "cp866")}
    best = max(known, key=known.__getitem__)
    letters = re.findall(rb"[\xc0-\xff]", text)
    beside_latin = re.findall(rb"(?<=[A-Za-z])[\xc0-\xff]|[\xc0-\xff](?=[A-Za-z])", text)
    if best != "cp1252":
        return best
    page = "cp1251" if len(beside_latin) < len(letters) / 3 else _latin_page(text)
    if letters or page == "cp1250":
        account.warn(f"The encoding is taken to be {page}. If names look wrong, set `encoding`.")
    return page


def _known(fields: list[bytes], page: str, kind: str) -> int:
    pieces = {part for field in fields for part in (field, *field.split(b","))}
    labels = [parse_label(part.decode(page, "replace"), kind) for part in pieces if part]
    return sum(
        (not label.unit_text.isascii()) + (label.role is not None and not label.name.isascii())
        for label in labels
    )


def _latin_page(text: bytes) -> str:
    """The code page in which the accented letters all belong to one language."""
    for page, alphabets in _ALPHABETS.items():
        # Signs in cp1252 are letters in cp1250, and within a word they must be letters.
        spelt = re.sub(r"(?<=[mм])[²³˛ł](?!\w)|œ(?=[uie])|[º°µ]", "", text.decode(page, "replace"))
        inside = re.findall(r"[^\W\d_]|(?<=\w)[£¥¯³¹¼¾¿]|[£¥¯³¹¼¾¿](?=[a-z])", spelt.lower())
        letters = {letter for letter in inside if not letter.isascii()}
        if any(letters <= set(alphabet) for alphabet in alphabets.split()):
            return page
    from charset_normalizer import from_bytes

    best = from_bytes(text, cp_isolation=["cp1252", "cp1250"]).best()
    return "cp1252" if best is None or "cp1252" in best.could_be_from_charset else "cp1250"


def _check_line_lengths(data: bytes) -> None:
    start = 0
    while len(data) - start > limits.LINE_BYTES:
        end = data.rfind(b"\n", start, start + limits.LINE_BYTES + 1)
        if end < 0:
            raise limits.long_line(data.count(b"\n", 0, start) + 1)
        start = end + 1
