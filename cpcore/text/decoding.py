"""The one place where text files are opened: compression, encodings and line ends."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BufferedIOBase
from pathlib import Path

from isal import igzip, isal_zlib

from cpcore.base.errors import InputError

MAX_LINE_BYTES = 1 << 20
_BLOCK_BYTES = 1 << 22
_MARKS = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")]
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_NOT_TEXT = {
    b"PK\x03\x04": ("is an Excel workbook or a zip archive", "Save the sheet as CSV UTF-8, or unpack the archive"),
    b"\xd0\xcf\x11\xe0": (
        "is an Excel workbook of the old kind",
        "Save the sheet as CSV UTF-8 or, if it lists samples, as .xlsx",
    ),
    b"BZh9": ("is compressed with bzip2", "Unpack it, or use gzip"),
    b"\xfd7zX": ("is compressed with xz", "Unpack it, or use gzip"),
    b"\x28\xb5\x2f\xfd": ("is compressed with zstd", "Unpack it, or use gzip"),
    b"{\\rt": ("is rich text", "Save it as plain text"),
}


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


def lacks_end_marker(path: Path) -> bool:
    """A bgzipped file that was cut between two blocks unpacks without a fault. Only its last block tells."""
    with opened(path), path.open("rb") as file:
        head = file.read(len(_BGZF_END))
        if head[:4] != _BGZF_END[:4] or head[12:14] != b"BC":
            return False
        file.seek(-len(head), 2)
        return file.read() != _BGZF_END


def check_end_marker(path: Path) -> None:
    """For the small files beside the reads."""
    if lacks_end_marker(path):
        raise InputError(
            path, "is truncated: its end-of-file marker is missing", "Copy it again or, if it is whole, unpack it"
        )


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
        held = b"\r" if piece.endswith(b"\r") else b""
        block = rest + piece.removesuffix(held)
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


def decode_block(path: Path, first_line: int, block: bytes) -> str:
    """One of `text_blocks` as a string."""
    try:
        return block.decode()
    except UnicodeDecodeError as error:
        line = first_line + block.count(b"\n", 0, error.start)
        raise InputError(
            path, "the text is not UTF-8, so its accents are ambiguous", "Save it as UTF-8 (Excel: CSV UTF-8)", line
        ) from None


def decode_western(block: bytes) -> str:
    """Lines that are not UTF-8 are read as Windows-1252."""
    with suppress(UnicodeDecodeError):
        return block.decode()
    lines = block.splitlines(keepends=True)
    return "".join(map(decode_western, lines)) if len(lines) > 1 else block.decode("cp1252", errors="replace")


def read_text(path: Path) -> str:
    """A small file whole, with line feeds."""
    check_end_marker(path)
    return "".join(decode_block(path, line, block) for line, block in text_blocks(path))


def read_western_text(path: Path) -> tuple[str, bool]:
    """As `read_text`, or else as Excel saves it on Windows in western countries; and whether it was that."""
    check_end_marker(path)
    data = b"".join(block for _, block in text_blocks(path))
    with suppress(UnicodeDecodeError):
        return data.decode(), False
    # Where some accents are UTF-8, the others are damage. Three in a row are another script's letters.
    if data.decode(errors="ignore").isascii() and not re.search(rb"[\x80-\xff]{3}", data.replace(b"\xa0", b" ")):
        with suppress(UnicodeDecodeError):
            return data.decode("cp1252"), True
    return decode_block(path, 1, data), False
