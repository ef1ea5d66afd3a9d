"""`ecgrs decompress FILE.ecgz [-o DIR] [-j N] [--force]`, without loading the parser.

Loading it is a noticeable part of restoring even a day's recording. Any other command line, and
any that could be a mistake, is left to the parser.
"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ecgrs.cli.failures import reporting_errors
from ecgrs.cli.output import progress_bar, say

_INTERRUPTED = 130


class PlainDecompression(NamedTuple):
    source: Path
    folder: Path
    force: bool
    cores: int | None

    @classmethod
    def parse(cls, arguments: Sequence[str]) -> "PlainDecompression | None":
        """What `arguments` ask for, if it is no more than this."""
        words, files, folder, force, cores = iter(arguments), [], ".", False, None
        if next(words, None) != "decompress":
            return None
        for word in words:
            if word in ("-f", "--force"):
                force = True
            elif word in ("-o", "--output"):
                folder = next(words, "")
            elif word in ("-j", "--jobs") and (number := next(words, "")) in map(
                str, range(1, 257)
            ):
                cores = int(number)
            else:
                files.append(word)
        is_file = len(files) == 1 and files[0].endswith(".ecgz") and _has_magic(files[0])
        is_new = folder and not os.path.lexists(folder) and not Path(folder).suffix
        if is_file and not files[0].startswith("-") and (is_new or os.path.isdir(folder)):
            return cls(Path(files[0]), Path(folder), force, cores)
        return None

    def run(self) -> int:
        """Restore the files, and return the exit code."""
        try:
            reporting_errors(self._restore)()
        except KeyboardInterrupt:
            return _INTERRUPTED
        except BrokenPipeError:
            # Python would complain on its way out, when it flushes stdout again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            return 1
        return 0

    def _restore(self) -> None:
        from ecgrs.files.decompress import decompress_file

        with progress_bar(self.source.name) as progress:
            paths = decompress_file(
                self.source, self.folder, force=self.force, progress=progress, threads=self.cores
            )
        for path in paths:
            say(str(path))


def _has_magic(path: str) -> bool:
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with open(path, "rb") as file:
        return file.read(4) == b"ECGZ"
