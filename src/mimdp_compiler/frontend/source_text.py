"""From the bytes of a file, however an editor saved them, to its text."""

import codecs

from mimdp_compiler.diagnostics import InputError, Source, error
from mimdp_compiler.syntax.limits import MAX_FILE_BYTES

# The mark of UTF-32 LE begins with that of UTF-16 LE, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32-LE"),
    (codecs.BOM_UTF32_BE, "UTF-32-BE"),
    (codecs.BOM_UTF16_LE, "UTF-16-LE"),
    (codecs.BOM_UTF16_BE, "UTF-16-BE"),
)
_OTHER_FORMATS = {
    b"%PDF-": "a PDF document",
    b"PK\x03\x04": "a ZIP archive or an office document",
    b"\x1f\x8b": "compressed with gzip",
    b"{\\rtf": "a rich text document",
}
_SAVE_AS_TEXT = "save it as plain text, in UTF-8"


def decode(data: bytes, name: str) -> Source:
    if len(data) > MAX_FILE_BYTES:
        raise _too_large(name)
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise error(f"{name} is {kind}, not plain text", help=_SAVE_AS_TEXT)
    text = _wide_text(data, name) or _narrow_text(data)
    if "\0" in text:
        raise error(f"{name} is not a text file: it holds zero bytes", help=_SAVE_AS_TEXT)
    return source_of(text, name)


def source_of(text: str, name: str) -> Source:
    if len(text) > MAX_FILE_BYTES:
        raise _too_large(name)
    # DOS ends a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    for ending in ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029"):
        text = text.replace(ending, "\n")
    # Undecodable bytes of a command line arrive as lone surrogates, which cannot be printed.
    text = text.encode(errors="replace").decode()
    return Source(name, text if text.endswith("\n") else text + "\n")


def _too_large(name: str) -> InputError:
    return error(f"{name} is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB for a file")


def _wide_text(data: bytes, name: str) -> str | None:
    encoding = next((e for mark, e in _MARKS if data.startswith(mark)), None) or _unmarked(data)
    try:
        return data.decode(encoding) if encoding else None
    except UnicodeDecodeError as fault:
        message = f"{name} begins as {encoding}, but is damaged at byte {fault.start}"
        raise error(message, help=_SAVE_AS_TEXT) from None


def _unmarked(data: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero half of each ASCII character."""
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) <= len(data) // 4 or min(even, odd) > len(data) // 16:
        return None
    return "UTF-16-BE" if even > odd else "UTF-16-LE"


def _narrow_text(data: bytes) -> str:
    """Names and numbers are ASCII, so a wrong guess at the code page can only garble comments."""
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
