"""Room on the disk that is kept back, so that a full disk can still take what has been read."""

import contextlib
import os
import shutil
import sys
import tempfile
from pathlib import Path

_BLOCK_BYTES = 1 << 16


class Reserve:
    """Up to `size` bytes in a file without a name, which is gone however the process ends."""

    def __init__(self, folder: Path, size: int) -> None:
        self._held = contextlib.ExitStack()
        # A recording without a reserve is better than none.
        with contextlib.suppress(OSError):
            blocks = min(size, shutil.disk_usage(folder).free // 4) // _BLOCK_BYTES
            file = self._held.enter_context(tempfile.TemporaryFile(dir=folder, buffering=0))  # noqa: SIM115
            if sys.platform == "linux":
                os.posix_fallocate(file.fileno(), 0, blocks * _BLOCK_BYTES)
            else:
                for _ in range(blocks):
                    file.write(os.urandom(_BLOCK_BYTES))  # Zeros might take no room.

    def release(self) -> None:
        self._held.close()
