"""Turns a file into text, however it was saved."""

import codecs
import locale
import re
from pathlib import Path

from abc_tune.errors import InputError
from abc_tune.files.phrases import option, quote

# UTF-32 comes first, as its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
_SAMPLE = 4096
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[£¥³¹¼¾¿¯\ufffd][a-zà-ÿ]|[a-z][£¥¼¾¿¯Ÿ\ufffd]")
_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file or pipe of at most `limit` bytes."""
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > limit
            data = b"" if too_large else file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.") from None
    except (OSError, ValueError) as error:
        reason = "it is a folder" if path.is_dir() else getattr(error, "strerror", error)
        raise InputError(f"{path} cannot be read: {reason}.") from None
    if too_large or len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit / 1e6:g} MB.")
    return data


def decode(data: bytes, source: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, with \\n for every line end, and a note if its encoding had to be guessed."""
    notes = []
    declared = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    data = data.removeprefix(codecs.BOM_UTF8)
    if encoding is not None:
        _decode_as(b"    ", encoding, source)  # An unknown name is refused even where it is not needed.
    if declared:
        text = _decode_as(data, declared, source)
    elif (utf8 := _as_utf8(data)) is not None:
        text = utf8
    elif encoding:
        text = _decode_as(data, encoding, source)
    else:
        text, guess = _guess(data)
        word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        notes.append(
            f"The file is not Unicode and was read as {guess}, which gives {quote(word and word[0])}. "
            f"If that is wrong, name the code page, as in {option('encoding', 'cp1250')}."
        )
    if len(_CONTROLS.findall(text[:_SAMPLE])) > max(2, min(len(text), _SAMPLE) // 50):
        raise InputError(f"{source} is not a text file. Save it as plain text in UTF-8.")
    for debris in ("\0", "\ufeff", "\u200b", "\x1a"):
        text = text.replace(debris, "")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return (_FENCE.sub("", text) if "```" in text else text), notes


def _as_utf8(data: bytes) -> str | None:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return None


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators in UTF-16 put a zero in every other byte."""
    sample = data[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_as(data: bytes, encoding: str, source: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{source}, line {line}: this is not {encoding} text, or is cut off. Save the file as UTF-8."
        ) from None
    except (LookupError, ValueError, TypeError):
        raise InputError(f"There is no encoding {encoding!r}. Try utf-8, cp1252 or cp1250.") from None


def _guess(data: bytes) -> tuple[str, str]:
    """The text of a file that is not valid UTF-8, and the name of the encoding that was taken."""
    cells = dict.fromkeys(re.split(rb'[,;"\t\r\n]', _around_first_accent(data)))
    foreign = b" ".join(cell for cell in cells if not cell.isascii())
    as_utf8 = foreign.decode(errors="replace")
    stray = as_utf8.count("\ufffd")
    if sum(not letter.isascii() for letter in as_utf8) - stray > stray:
        return data.decode(errors="surrogateescape").translate(_STRAY_BYTES), "UTF-8 with some cp1252"
    # On Windows, a file was most likely saved in the system's own code page.
    page = system if (system := locale.getencoding()) in _CODE_PAGES else "cp1252"
    # A detector needs more text than a few accents give it, so it is asked only where cp1252 reads badly.
    if page == "cp1252" and _NOT_WESTERN.search(foreign.decode(page, "replace")):
        from charset_normalizer import from_bytes

        if best := from_bytes(foreign, cp_isolation=_CODE_PAGES).best():
            page = best.encoding
    return data.decode(page, "replace"), page


def _around_first_accent(data: bytes) -> bytes:
    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, first.start() - 20) if first else 0
    return data[start : start + 16 * _SAMPLE]


def storable(text: str) -> str:
    """`text` with any bytes of a file name that are not UTF-8 spelt out, as SQLite refuses them."""
    return text.encode(errors="backslashreplace").decode()
