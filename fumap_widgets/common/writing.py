"""Write a file whole or not at all, and remove what a killed process has left behind."""

import errno
import os
import re
import shutil
import socket
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .aliases import FilePath

_NO_SPACE = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
# The name of a temporary file says which machine and process write it. Older ones do not.
_PART = re.compile(r"\.(?:fumap-(?P<host>[0-9a-f]{8})-(?P<pid>\d{1,9})-)?[0-9a-f]{32}\.part")
# Where its writer cannot be looked up, a temporary file is stale after this long without a change.
_STALE_SECONDS = 24 * 3600


@contextmanager
def atomic_write(path: FilePath, *, tidy: bool = True) -> Iterator[Path]:
    """Yield a temporary path that replaces ``path`` once the block has succeeded.

    With ``tidy``, stale temporary files in the same folder are removed first.
    """
    target = Path(path).expanduser().resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"The folder {target.parent} does not exist; create it first.")
    if target.is_dir():
        raise IsADirectoryError(f"{target} is a folder; give the name of a file in it.")
    if tidy:
        remove_stale_parts(target.parent)
    temporary = _new_part(target.parent)
    try:
        temporary.touch()
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        # A lazy array may also fail to read a recording, which is not this file's fault.
        is_own = _PART.search(str(error.filename)) or (error.errno and error.filename is None)
        if not (is_own or error.errno in _NO_SPACE):
            raise
        remedy = "Free some space" if error.errno in _NO_SPACE else "Check the folder"
        text = f"{error.strerror}. Nothing was written. {remedy}, or save elsewhere than"
        raise OSError(error.errno, text, str(target)) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield a new folder for temporary files, and remove it afterwards."""
    (folder := _new_part(parent)).mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def remove_stale_parts(folder: Path) -> None:
    """Remove the temporary files of this package whose writer no longer runs."""
    for part in folder.glob(".*.part"):
        with suppress(OSError):
            if (match := _PART.fullmatch(part.name)) and _is_stale(part, match):
                if match["host"] and part.is_dir():
                    shutil.rmtree(part)
                else:
                    part.unlink()


def _new_part(folder: Path) -> Path:
    return folder / f".fumap-{_host()}-{os.getpid()}-{uuid.uuid4().hex}.part"


def _host() -> str:
    """Return a code for this machine. Containers that share a name differ in their processes."""
    namespace = Path("/proc/self/ns/pid")
    processes = namespace.readlink() if namespace.is_symlink() else ""
    return f"{zlib.crc32(f'{socket.gethostname()}{processes}'.encode()):08x}"


def _is_stale(part: Path, name: re.Match[str]) -> bool:
    # On Windows, os.kill would end the process.
    if name["host"] != _host() or os.name != "posix":
        return time.time() - part.stat().st_mtime > _STALE_SECONDS
    try:
        os.kill(int(name["pid"]), 0)
    except ProcessLookupError:
        return True
    return False
