"""Writing a file so that it is never seen half written."""

import errno
import os
import secrets
import shutil
import stat
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_COPYING = threading.Lock()


@contextmanager
def write_atomically(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is whole, with its mode and links."""
    if path.exists() and not path.is_file():  # such as a pipe, which must not be replaced
        with path.open("wb") as file:
            yield file
        return
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "No such folder", str(path.parent))
    old = target.stat() if target.exists() else None
    if old is not None and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "Permission denied", str(path))
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(8)}.tmp")
    mode = 0o666 if old is None else 0o600
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        _take_place(draft, target, old)
    finally:
        draft.unlink(missing_ok=True)


def _take_place(draft: Path, target: Path, old: os.stat_result | None) -> None:
    if old is not None and old.st_nlink > 1:  # its other names must see the new content too
        with _COPYING:
            shutil.copyfile(draft, target)
        return
    if old is not None:
        if hasattr(os, "chown"):
            with suppress(PermissionError):
                os.chown(draft, old.st_uid, old.st_gid)
        draft.chmod(stat.S_IMODE(old.st_mode))
    os.replace(draft, target)
