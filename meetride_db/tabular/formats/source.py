"""Opens a file and unpacks it. The content decides the format, since file names often mislead."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from meetride_db.errors import InputError
from meetride_db.tabular.formats import limits

ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_UNPACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_BLOCK_BYTES = 1 << 20


@dataclass(frozen=True)
class Source:
    """A file, or one member of a zip archive."""

    path: Path
    member: str | None = None  # of a zip archive

    def __str__(self) -> str:
        return f"{self.path} ({self.member})" if self.member else str(self.path)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """Open the bytes for reading, unpacking gzip, bzip2 or xz. Failures become InputError."""
        if not self.path.is_file():
            what = "does not exist" if not self.path.exists() else "is a folder or a pipe"
            raise InputError(f"{self.path} {what}. Give the path of a file.")
        try:
            with ExitStack() as stack:
                stream: IO[bytes] = stack.enter_context(self.path.open("rb"))
                if self.member:
                    archive = stack.enter_context(self._archive(stream))
                    stream = stack.enter_context(archive.open(self.member))
                start = stream.read(8)
                stream.seek(0)
                for magic, unpack in _UNPACKERS.items():
                    if start.startswith(magic):
                        stream = stack.enter_context(unpack(stream))
                yield stream
        except PermissionError:
            raise InputError(f"{self.path} may not be read. Check its permissions.") from None
        except (*_DAMAGE, NotImplementedError) as error:
            raise self.damaged(error) from None

    def _archive(self, stream: IO[bytes]) -> zipfile.ZipFile:
        try:
            archive = zipfile.ZipFile(stream)
        except ValueError as error:
            raise self.damaged(error) from None
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise InputError(f"{self.path} needs a password. Unpack it, and give the file in it.")
        return archive

    def damaged(self, error: Exception) -> InputError:
        """Return the error for a file that cannot be unpacked or parsed."""
        cause = (str(error).splitlines() or [type(error).__name__])[0][:100].rstrip(".")
        return InputError(f"{self} is damaged or cut short ({cause}). Export or fetch it again.")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Report any error as damage, since openpyxl and pyarrow raise errors of any class."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            raise self.damaged(error) from None

    def start(self, size: int = 4096) -> bytes:
        """Return the first `size` unpacked bytes."""
        with self.open() as stream:
            return stream.read(size)

    def blocks(self, limit_bytes: int) -> Iterator[bytes]:
        """Yield the unpacked bytes in blocks. Raises InputError beyond `limit_bytes` in all."""
        if self.path.stat().st_size > limit_bytes and not self.member:
            raise limits.past_limit(self, limit_bytes, "bytes")
        with self.open() as stream:
            while block := stream.read(_BLOCK_BYTES):
                if stream.tell() > limit_bytes:
                    raise limits.past_limit(self, limit_bytes, "bytes")
                yield block

    def members(self) -> dict[str, int]:
        """Return the unpacked size of each file in a zip archive, except those macOS adds."""
        with self.open() as stream, self._archive(stream) as archive:
            return {
                member.filename: member.file_size
                for member in archive.infolist()
                if not member.filename.endswith("/")
                and not PurePosixPath(member.filename).name.startswith(".")
            }
