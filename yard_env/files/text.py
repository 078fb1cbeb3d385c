"""Opening a user's file, and decoding it."""

import codecs
from pathlib import Path

from yard_env import limits
from yard_env.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, max_bytes: int = limits.MAX_FILE_BYTES) -> bytes:
    """A file's content, or an `InputError` if it cannot be read or is too large."""
    try:
        if path.stat().st_size > max_bytes:
            raise InputError(f"{path} is larger than the limit of {max_bytes // 2**20:,} MiB.")
        with path.open("rb") as file:
            return file.read() if path.is_file() else file.read(max_bytes)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def decode(data: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """The text, with plain line ends, and whether its encoding is certain.

    A byte-order mark, UTF-16's zero bytes and valid UTF-8 each identify themselves. Any other
    code page is read as Windows-1252, which is right for every ASCII character whatever it was.
    """
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if encoding is None and max(even, odd) > min(len(data), 4096) / 8:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text, certain = data.decode(encoding or "utf-8"), True
    except LookupError:
        raise InputError(f"There is no encoding {encoding!r}; try cp1252 or cp949.") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"The file is not valid {encoding} text: {error}.") from None
        text, certain = data.decode("cp1252", errors="replace"), False
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\x1a"), certain


def read_text(path: Path, max_bytes: int, advice: str) -> str:
    """A settings file's text. An unknown code page is tolerated in comments alone."""
    text, certain = decode(read_bytes(path, max_bytes))
    for number, line in enumerate(text.split("\n"), 1):
        if not certain and not line.partition("#")[0].isascii():
            raise InputError(f"{path}, line {number}: the encoding is unknown. {advice}")
    return text
