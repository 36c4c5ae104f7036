"""The one place where a model file's bytes become text."""

import codecs
import re
from pathlib import Path

from symrel.errors import InputError, LimitError

MOST_BYTES = 64 * 2**20

# The marks of UTF-32 begin with those of UTF-16, so they come first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SIGNATURES = {
    b"PK\x03\x04": "a spreadsheet or a zip archive. Save the sheet as CSV, or unpack the archive",
    b"\xd0\xcf\x11\xe0": "an Office document. Save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"%PDF": "a PDF document, not a model",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)["']""")
# Windows programs write these names for their own, larger code pages.
_SUPERSETS = {"shift_jis": "cp932", "shift-jis": "cp932", "x-sjis": "cp932", "windows-31j": "cp932"}
_PADDING = re.compile(r"(?<!\x00)\x00+(?=[,;\t\"\r\n])")
_FOREIGN = re.compile(r"[^\x00-\x7f]+")
_WESTERN = re.compile(r"[À-ÿŒœŠšŽž\xa0µ°§±²³·©®«»¿¡ªº½¼€£‘’“”„–—…•™]{1,3}")
_JAPANESE = re.compile(r"[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e\u0391-\u03c9\u2010-\u26ff×÷±°§]+")


def read_text(path: Path, encoding: str | None, notes: list[str]) -> str:
    """The text of ``path``, with every line ending in a line feed. A guess is added to ``notes``."""
    data = _read_bytes(path)
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"{path}: this file is {kind}.")
    text = _decode(path, data, encoding, notes).lstrip("\ufeff").rstrip("\x1a\x00")
    # Fixed-width exports pad their cells with NULs.
    text = _PADDING.sub("", text) if "\x00" in text else text
    if "\x00" in text:
        raise InputError(f"{path}: this is not a text file. Give Open-PSA XML, GraphML, GML or CSV.")
    if not text or text.isspace():
        raise InputError(f"{path}: this file is empty.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            cause = "this is not a regular file" if path.exists() else "there is no such file"
            raise InputError(f"{path}: {cause}. Name a model file.")
        if (size := path.stat().st_size) > MOST_BYTES:
            raise LimitError(f"{path}: this file has {size:,} bytes; the limit is {MOST_BYTES >> 20} MiB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read this file: {error.strerror}.") from error


def _decode(path: Path, data: bytes, encoding: str | None, notes: list[str]) -> str:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if stated := marked or encoding or _unmarked_utf16(data):
        return _strictly(path, data, stated)
    declaration = _DECLARED.match(data)
    declared = declaration[1].decode().lower() if declaration else "utf-8"
    # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    if not declared.startswith("utf"):
        return _strictly(path, data, declared)
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        return _by_code_page(path, data, error.start, notes)


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) < 4 or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _strictly(path: Path, data: bytes, encoding: str) -> str:
    try:
        return data.decode(_SUPERSETS.get(encoding.lower(), encoding))
    except LookupError:
        raise InputError(
            f"{path}: {encoding!r} is not a known encoding. Use a name such as utf-8, cp1252 or cp932."
        ) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{path}, line {line}: this is not valid {encoding}. Save the file as UTF-8, or name its "
            "encoding with encoding=... or --encoding."
        ) from None


def _by_code_page(path: Path, data: bytes, first: int, notes: list[str]) -> str:
    """The Western or the Japanese reading, if just one of them looks like words."""
    western, japanese = data.decode("cp1252", "replace"), data.decode("cp932", "replace")
    words = _FOREIGN.findall(japanese)
    is_japanese = all(map(_JAPANESE.fullmatch, words)) and any(len(w) > 1 or w < "\u3000" for w in words)
    is_western = all(map(_WESTERN.fullmatch, _FOREIGN.findall(western)))
    # A file that is partly UTF-8 would give one name two spellings.
    is_mixed = not is_japanese and not data.decode(errors="ignore").isascii()
    if is_western != is_japanese and not is_mixed:
        name = "Windows-1252" if is_western else "Shift-JIS"
        notes.append(f"{path.name} is not in UTF-8 and was read as {name}.")
        return western if is_western else japanese
    line = data.count(b"\n", 0, first)
    if is_mixed and len(data) - len(data.decode(errors="ignore").encode()) < 4:
        raise InputError(
            f"{path}, line {line + 1}: the byte {data[first]:#x} is not UTF-8, while other text in this file "
            "is. "
            "Type that character again, or name the encoding with encoding=... or --encoding."
        )
    samples = [text.split("\n")[line].strip()[:60] for text in (western, japanese)]
    raise InputError(
        f"{path}, line {line + 1}: this is not UTF-8, and its code page is unclear: it reads {samples[0]!r} "
        f"in cp1252 and {samples[1]!r} in cp932 (Shift-JIS). Name the encoding with encoding=... or "
        "--encoding, or save the file as UTF-8."
    )
