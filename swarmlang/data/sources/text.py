"""From a path to bytes, and from bytes in any common encoding to text."""

import codecs
import re
import unicodedata
from pathlib import Path

from swarmlang.base import limits
from swarmlang.data.cells.table import Place, quoted
from swarmlang.errors import DataError, nearest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [*(f"cp{page}" for page in range(1250, 1259)), "cp874", "cp932", "gbk", "cp949", "cp950"]
_SAVE_AS_UTF8 = 'save the file as UTF-8, or name its encoding after the file, as in: encoding "cp1250"'


def read_bytes(path: Path | str) -> bytes:
    """A file's contents, or an error that says why they cannot be had."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            raw = b"" if path.stat().st_size > limits.FILE_BYTES else file.read(limits.FILE_BYTES + 1)
        if max(len(raw), path.stat().st_size) > limits.FILE_BYTES:
            message = f"the file is larger than the limit of {limits.FILE_BYTES >> 30} GB"
            raise DataError(message, str(path), help="keep only the data in use")
    except FileNotFoundError:
        raise DataError("there is no such file", str(path), help=hint_for_missing(path)) from None
    except IsADirectoryError:
        raise DataError("this is a folder, not a file", str(path), help="name a file inside it") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DataError(f"cannot read the file: {reason}", str(path), help="check its path and permissions") from None
    return raw


def hint_for_missing(path: Path) -> str:
    try:
        similar = nearest(path.name, (other.name for other in path.parent.iterdir()))
    except OSError:
        return f"there is no folder {path.parent.absolute()}"
    return f"did you mean {quoted(similar)}?" if similar else f"looked in {path.parent.absolute()}"


def decode(raw: bytes, file: str, encoding: str | None = None, fix: str = _SAVE_AS_UTF8) -> str:
    """Composed (NFC) text with `\\n` line ends. A byte-order mark overrules `encoding`; a guess is announced."""
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(raw)
    if not encoding and b"\0" in raw.rstrip(b"\0"):
        raise DataError("this is not a text file", file, help="save it as text: CSV for a table")
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise DataError(f"unknown encoding {quoted(encoding)}", file, help='try "utf-8" or "cp1252"') from None
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        place = Place(file).at(raw.count(b"\n", 0, start) + 1, start - raw.rfind(b"\n", 0, start))
        if encoding:
            raise place.error(f"the text is not valid {encoding}", fix) from None
        text = _decode_code_page(raw, place, fix)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text.lstrip("\ufeff").rstrip("\0\x1a"))


def _unmarked_utf16(raw: bytes) -> str | None:
    """Digits, separators and line ends leave a zero in every other byte of UTF-16."""
    even, odd = raw[:4096:2].count(0), raw[1:4096:2].count(0)
    if len(raw) % 2 or max(even, odd) < max(len(raw[:4096]) // 20, 4 * min(even, odd), 1):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode_code_page(raw: bytes, place: Place, fix: str) -> str:
    words = list(dict.fromkeys(word for word in re.split(rb'[\r\n\t,;"]+', raw[: 2**22]) if not word.isascii()))
    sample = b" ".join(words[:500])
    if sum(c > "\x7f" for c in sample.decode(errors="ignore")) > 2 * sample.decode(errors="replace").count("\ufffd"):
        raise place.error("the file is UTF-8, but this character is in another encoding", "type it again")
    encoding = _guess_code_page(sample)
    try:
        text = raw.decode(encoding)
    except UnicodeError:
        raise place.error("cannot tell the file's encoding", fix) from None
    example = f", which gives {quoted(words[0].decode(encoding, 'replace').strip())}" if words else ""
    place.warn(f"the file is not UTF-8 and was read as {encoding}{example}; if that is wrong, {fix}")
    return text


def _guess_code_page(sample: bytes) -> str:
    """A few labels are too little for statistics, so a Latin code page wins wherever it gives plausible words."""
    for encoding in ("cp1252", "cp1250"):
        text = sample.decode(encoding, "replace")
        symbol_in_word = re.search(r"[^\W\d][£¥¹³¼½¾¿¡¯¦§¨¬±¶×÷]+[^\W\d]|[¹³¾¿][a-z]|[£¥¯][a-z]{2}|\ufffd", text)
        if not symbol_in_word and not re.search(r"[^\0-\x7f]{4}|(?<![^ ])[^\0-\x7f]{2}\S?[^\0-\x7f](?![^ ])", text):
            return encoding
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
