"""The one place where files are read as text, and the one where they are written."""

import codecs
import os
import re
import secrets
import stat
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from zjax import limits
from zjax.errors import InputError, InputWarning

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAME_IN_WINDOWS_CODE_PAGES = set("µ°·\xa0–—‘’“”")
_WELL_KNOWN_SUFFIX = re.compile(r"\.(csv|docx?|html?|jpe?g|json|md|npz|od[st]|pdf|png|rtf|svg|tex|toml|xlsx?|xml|zip)")
_inputs: ContextVar[dict[Path, tuple[Path, bytes]] | None] = ContextVar("inputs", default=None)


def read_text(path: Path) -> str:
    """The file's text with `\\n` line ends, from UTF-8, UTF-16, UTF-32 or a Windows code page."""
    return decoded(read_bytes(path), path)


def read_bytes(path: Path) -> bytes:
    try:
        with open(path, "rb") as file:
            limits.FILE_BYTES.check(os.fstat(file.fileno()).st_size, str(path))
            data = file.read(limits.FILE_BYTES.most + 1)
    except InputError:
        raise
    except (OSError, ValueError) as fault:
        raise InputError(f"{path}: cannot be read: {getattr(fault, 'strerror', fault)}. Check the path.") from None
    limits.FILE_BYTES.check(len(data), str(path))  # a pipe has no size beforehand
    if (inputs := _inputs.get()) is not None:
        inputs.setdefault(path.resolve(), (path, data))
    return data


def decoded(data: bytes, path: Path) -> str:
    try:
        text = _decode(data, path)
    except UnicodeDecodeError:
        text = None
    if text is not None and text.count("\0") == 1:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}, line {line}: holds a NUL character, so the file may be damaged. Remove it.")
    if text is None or "\0" in text:
        raise InputError(f"{path}: is not a text file. Save it as plain text (TOML or CSV) in UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _decode(data: bytes, path: Path) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    # UTF-16 has a zero on the same side of every ASCII character; stray zeros are few, and padding fills both sides.
    surplus = data[::2].count(0) - data[1::2].count(0)
    if abs(surplus) > max(1, len(data) / 100):
        return data.decode("utf-16-be" if surplus > 0 else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        if b"\0" in data:
            raise
        text = data.decode("cp1252", errors="replace")
    if doubtful := sorted({c for c in text if not c.isascii()} - _SAME_IN_WINDOWS_CODE_PAGES):
        message = f"{path}: is not UTF-8, so it was read as Windows-1252. If {''.join(doubtful[:8])!r} is not what "
        warnings.warn(message + "you typed, save it as UTF-8.", InputWarning, stacklevel=2)
    return text


def printable(text: str) -> str:
    """A user's text on one line, with control characters spelled out so that they cannot act."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", lambda found: repr(found[0])[1:-1], text)


@contextmanager
def inputs_guarded() -> Iterator[None]:
    """Within it, a file that was read cannot be written."""
    token = _inputs.set({})
    try:
        yield
    finally:
        _inputs.reset(token)


def inputs_read() -> list[tuple[Path, bytes]]:
    """Each file that was read within `inputs_guarded`, as it was named and as it was then."""
    return list((_inputs.get() or {}).values())


def release_input(path: Path) -> None:
    """Lets a file that was read be rewritten."""
    (_inputs.get() or {}).pop(path.resolve(), None)


def check_writable(path: Path) -> None:
    """Refuses an output path early, before the work whose result it is to hold."""
    with _writing(path):
        try:
            mode = path.stat().st_mode
        except (FileNotFoundError, NotADirectoryError):
            mode = None
        target = path.resolve()
        if target in (_inputs.get() or ()):
            raise InputError(f"{path}: is an input, which would be lost. Name another file.")
        if mode is None:
            if not target.parent.is_dir():
                folder = target.parent if path.is_symlink() else path.parent
                raise InputError(f"{path}: the folder {folder} does not exist. Create it, or choose another.")
        elif not stat.S_ISREG(mode):
            raise InputError(f"{path}: is {'a folder' if stat.S_ISDIR(mode) else 'not a regular file'}. Name a file.")
        elif not os.access(path, os.W_OK):
            raise InputError(f"{path}: is read-only. Allow writing to it, or name another file.")
        _try_writing_in(target.parent)


def check_writable_folder(folder: Path) -> None:
    """Refuses early a folder for outputs that can be neither written to nor made."""
    if os.path.isdir(folder):
        with _writing(folder):
            _try_writing_in(folder)
    elif os.path.lexists(folder):
        raise InputError(f"{folder}: is not a folder. Remove it, or choose another name.")
    else:
        check_writable(folder)


def check_suffix(path: Path, kind: str, *suffixes: str) -> None:
    """Refuses a name that promises another format than `kind`, whose `suffixes` are given."""
    if path.suffix.lower() not in suffixes and _WELL_KNOWN_SUFFIX.fullmatch(path.suffix.lower()):
        raise InputError(f"{path}: the file would hold {kind}, not {path.suffix}. End its name in {suffixes[0]}.")


def _try_writing_in(folder: Path) -> None:
    """Permissions alone do not tell of a read-only disk, a quota or a network share."""
    scratch = _scratch_in(folder)
    try:
        scratch.write_bytes(b"\n")
    finally:
        with suppress(OSError):
            scratch.unlink()


def _scratch_in(folder: Path, suffix: str = "") -> Path:
    return folder / f".zjax-{secrets.token_hex(6)}{suffix[:16]}"


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as fault:
        raise InputError(f"{path}: cannot be written: {fault.strerror or fault}. Choose another place.") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path with the same suffix, which takes the place of `path` if the block ends without error.

    A file that is there keeps its permissions, and a link keeps pointing to it.
    """
    check_writable(path)
    target = path.resolve()
    scratch = _scratch_in(target.parent, path.suffix)
    try:
        with _writing(path):
            old = target.stat() if target.exists() else None
            scratch.touch(0o666 if old is None else 0o600, exist_ok=False)
            yield scratch
            with open(scratch, "rb+") as file:
                os.fsync(file.fileno())
            if old is not None:
                _copy_permissions(old, scratch)
            os.replace(scratch, target)
    finally:
        with suppress(OSError):
            scratch.unlink()


def _copy_permissions(old: os.stat_result, path: Path) -> None:
    """As far as allowed: only root may give a file away, and some file systems have no permissions."""
    if hasattr(os, "chown"):
        for owner, group in (-1, old.st_gid), (old.st_uid, -1):
            with suppress(OSError):
                os.chown(path, owner, group)
    with suppress(OSError):
        path.chmod(stat.S_IMODE(old.st_mode))


def write_text(path: Path, text: str) -> None:
    """Writes UTF-8 atomically."""
    with replacing(path) as scratch:
        # A file's name that is not valid text may be quoted in it.
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")
