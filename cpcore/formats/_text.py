"""The one place where text files are opened: compression, encodings, line ends and separators."""

import codecs
import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path

from isal import igzip, isal_zlib

from cpcore.formats._errors import InputError

MAX_LINE_BYTES = 1 << 20
_BLOCK_BYTES = 1 << 22
_MARKS = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")]
_NOT_TEXT = {
    b"PK\x03\x04": ("is an Excel workbook or a zip archive", "Save the sheet as CSV UTF-8, or unpack the archive"),
    b"\xd0\xcf\x11\xe0": ("is an Excel workbook", "Save the sheet as CSV UTF-8"),
    b"BZh9": ("is compressed with bzip2", "Unpack it, or use gzip"),
    b"\xfd7zX": ("is compressed with xz", "Unpack it, or use gzip"),
    b"\x28\xb5\x2f\xfd": ("is compressed with zstd", "Unpack it, or use gzip"),
    b"{\\rt": ("is rich text", "Save it as plain text"),
}
_NUMBER = re.compile(r"\+?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", re.ASCII)
_GROUPED = re.compile(r"\d{1,3}([, ]\d{3})+", re.ASCII)
MAX_POSITION = 2**31 - 1

Row = tuple[int, list[str]]


@contextmanager
def opened(path: Path) -> Iterator[BufferedIOBase]:
    """The file's bytes, unpacked if it is gzipped."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(path, "is a folder or a pipe, not a file", "Give the path of a file")
        with path.open("rb") as file:
            yield igzip.open(file) if file.peek(2)[:2] == b"\x1f\x8b" else file
    except FileNotFoundError:
        raise InputError(path, "does not exist", "Check the path") from None
    except (EOFError, isal_zlib.IsalError, igzip.BadGzipFile) as error:
        raise InputError(path, f"is truncated or damaged ({error})", "Copy or download it again") from None
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror})", "Check its permissions") from None


def _encoding(start: bytes) -> str | None:
    """A wide encoding, or None for UTF-8."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    if len(start) >= 4 and start[0:4:2] == b"\0\0" and all(start[1:4:2]):
        return "utf-16-be"
    if len(start) >= 4 and start[1:4:2] == b"\0\0" and all(start[0:4:2]):
        return "utf-16-le"
    return None


def _utf8_pieces(path: Path, size: int) -> Iterator[bytes]:
    with opened(path) as file:
        piece = file.read(size)
        if piece[:4] in _NOT_TEXT:
            raise InputError(path, *_NOT_TEXT[piece[:4]])
        encoding = _encoding(piece)
        decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
        piece = piece.removeprefix(codecs.BOM_UTF8)
        try:
            while piece:
                yield decoder.decode(piece).encode() if decoder else piece
                piece = file.read(size)
            if decoder:
                decoder.decode(b"", final=True)
        except UnicodeError:
            raise InputError(path, f"is not valid {encoding}", "Save it as UTF-8") from None


def text_blocks(path: Path, size: int = _BLOCK_BYTES) -> Iterator[tuple[int, bytes]]:
    """Whole lines in UTF-8, each ending in a line feed, with the number of the block's first line."""
    line, rest = 1, b""
    for piece in _utf8_pieces(path, size):
        # A carriage return at the very end may be the first half of CR LF.
        block, held = (rest + piece[:-1], b"\r") if piece.endswith(b"\r") else (rest + piece, b"")
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if b"\0" in block:
            at = line + block.count(b"\n", 0, block.index(b"\0"))
            raise InputError(path, "holds binary data, not text", "Check that it is the right file, and whole", at)
        cut = block.rfind(b"\n") + 1
        rest = block[cut:] + held
        if cut:
            yield line, block[:cut]
            line += block.count(b"\n")
        if len(rest) > MAX_LINE_BYTES:
            raise InputError(path, "the line is over 1 MB long", "Check that it is the right file", line)
    if rest:
        yield line, rest.removesuffix(b"\r") + b"\n"


def decode(path: Path, first_line: int, block: bytes) -> str:
    try:
        return block.decode()
    except UnicodeDecodeError as error:
        line = first_line + block.count(b"\n", 0, error.start)
        raise InputError(
            path, "the text is not UTF-8, so its accents are ambiguous", "Save it as UTF-8 (Excel: CSV UTF-8)", line
        ) from None


def read_text(path: Path) -> str:
    return "".join(decode(path, line, block) for line, block in text_blocks(path))


def is_remark(line: str) -> bool:
    """Blank lines, empty spreadsheet rows, comments, and the header lines of genome browsers."""
    text = line.lstrip(' \t,;"\xa0\ufeff\x1a')
    return (
        not text.strip() or text.startswith(("#", "sep=")) or bool(re.match(r"(track|browser)\b(?!\W+\d)(\s|$)", text))
    )


def separator_of(line: str) -> str:
    """Tab, semicolon, comma or space, whichever splits the line's first fields."""
    bare = re.sub(r'"[^"]*"', "x", line).strip(" ")
    if "\t" in bare.rstrip():
        return "\t"
    if re.match(r"[^\s,;]+ +\d[\d,.e+]* +\d", bare):
        return " "
    return ";" if ";" in bare else "," if "," in bare else " "


def split(path: Path, number: int, line: str, separator: str) -> list[str]:
    """Trimmed cells, without the empty ones at the end."""
    line = line.replace("\xa0", " ")
    try:
        quoted = '"' in line
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=False)) if quoted else []
    except csv.Error as error:
        raise InputError(path, f"the quotes do not make sense ({error})", "Remove or pair them", number) from None
    if not quoted:
        cells = line.split(None if separator == " " else separator)
    cells = [cell.strip().strip("\ufeff\u200b") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def data_lines(path: Path) -> Iterator[tuple[int, str]]:
    for first, block in text_blocks(path):
        for number, line in enumerate(decode(path, first, block).split("\n")[:-1], first):
            if not is_remark(line):
                yield number, line


def interval_rows(path: Path) -> Iterator[Row]:
    """The rows of a BED-like file, whose lines may differ in their separator."""
    for index, (number, line) in enumerate(data_lines(path)):
        cells = split(path, number, line, separator_of(line))
        # Tabs and spaces mixed on one line.
        if "\t" in line and any(" " in cell and not _GROUPED.fullmatch(cell) for cell in cells[:3]):
            cells = line.split()
        if index > 0 or not is_interval_header(cells):
            yield number, cells


def is_interval_header(cells: list[str]) -> bool:
    return len(cells) >= 3 and "start" in cells[1].lower() and any(word in cells[2].lower() for word in ("end", "stop"))


def parse_position(path: Path, line: int, text: str) -> int:
    """A coordinate such as 100000, 1e+05 or 100,000."""
    if (short := re.fullmatch(r"\d\.(\d+)E\+(\d{1,2})", text)) and len(short[1]) < int(short[2]):
        raise InputError(
            path, f"{text} looks rounded by a spreadsheet", "Format the column as whole numbers and save again", line
        )
    plain = text.replace(",", "").replace(" ", "") if _GROUPED.fullmatch(text) else text
    # 12.000 is twelve to some and twelve thousand to others.
    readable = _NUMBER.fullmatch(plain) and not re.fullmatch(r"\d{1,3}\.\d{3}", plain)
    if not readable or not float(plain).is_integer() or float(plain) > MAX_POSITION:
        raise InputError(path, f"{text!r} is not a position", f"Use a whole number from 0 to {MAX_POSITION}", line)
    return int(float(plain))
