"""Give HDF5 a file whose writes never fail, and raise their error once it is safe to.

After one failed write, as on a full disk, HDF5 kills Python with a segmentation fault.
"""

import io
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType

# HDF5 reads back only its own bookkeeping, which comes in smaller pieces than this.
_MAX_KEPT_BYTES = 4_000_000


class Output:
    """A binary file for h5py. After an error it keeps small writes in memory, and drops others."""

    def __init__(self, file: io.FileIO) -> None:
        self._file, self._position, self._size = file, 0, 0
        self._kept: list[tuple[int, bytes]] = []
        self.error: BaseException | None = None

    def check(self) -> None:
        """Raise the error that was held back. Call this only between calls to HDF5."""
        if self.error:
            raise self.error

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origins = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._size}
        self._position = origins[whence] + offset
        return self._position

    def tell(self) -> int:
        return self._position

    def read(self, size: int) -> bytes:
        start = self._file.seek(self._position)
        data = bytearray(self._file.read(size).ljust(size, b"\0"))
        for position, part in self._kept:
            low, high = max(start, position), min(start + size, position + len(part))
            if low < high:
                data[low - start : high - start] = part[low - position : high - position]
        self._position += size
        return bytes(data)

    def write(self, data: bytes) -> int:
        rest = view = memoryview(data).cast("B")
        try:
            self._file.seek(self._position)
            while rest and not self.error:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            self.error = error
        if self.error and len(view) <= _MAX_KEPT_BYTES:
            self._kept.append((self._position, bytes(view)))
        self._position += len(view)
        self._size = max(self._size, self._position)
        return len(view)

    def truncate(self, size: int) -> int:
        self._size = size
        try:
            self._file.truncate(size)
        except OSError as error:
            self.error = self.error or error
        return size

    def flush(self) -> None:
        """Do nothing, since the file has no buffer."""


@contextmanager
def open_output(path: Path) -> Iterator[Output]:
    """Open a new file for h5py, and raise at the end what went wrong in writing it."""
    with io.FileIO(path, "w+") as file, _holding_interrupts(output := Output(file)):
        yield output
    output.check()


@contextmanager
def _holding_interrupts(output: Output) -> Iterator[None]:
    """Hold back Ctrl-C like any other error. Raised inside a write, it would fail that write."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return

    def hold(number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as error:
            output.error = error

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
