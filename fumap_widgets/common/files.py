"""Read small text files in any common encoding."""

import codecs
from pathlib import Path

_MAX_MB = 5
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_table_size(path: Path, max_megabytes: int = _MAX_MB) -> None:
    """Raise an error if a file is too large to be the table that it was passed as."""
    if path.stat().st_size > max_megabytes * 10**6:
        raise ValueError(f"it is over {max_megabytes} MB, too large for a table of this kind")


def read_text(path: Path, *, max_megabytes: int = _MAX_MB) -> str:
    """Read a small text file in whichever encoding an editor or a spreadsheet saved it."""
    check_table_size(path, max_megabytes)
    data = path.read_bytes()
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("it is a workbook or an archive; save the sheet as CSV")
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        # A name in another code page then matches nothing, which is reported.
        text = data.decode("cp1252", errors="replace")
    return "\n".join(text.replace("\ufeff", "").rstrip("\x1a\0").splitlines()) + "\n"
