"""The limit on what a packed file may unpack to, checked before anything is unpacked."""

import gzip
from pathlib import Path

from majorant.support.errors import InputError

# A file may unpack to this many numbers, and to so many more for each of its bytes.
FREE_NUMBERS = 4_000_000
NUMBERS_PER_BYTE = 20
# Text counts as a number for every two characters, the least that one takes. A line or an XML tag
# becomes a Python object, which takes the room of ten.
_TEXT_BYTES, _OBJECT_NUMBERS = 2, 10


class TooLarge(InputError):
    """A file announces or unpacks to more than its size allows."""


class Allowance:
    """Counts the numbers that are unpacked from some files, and refuses those past the limit."""

    def __init__(self, *files: Path) -> None:
        self.sizes = {file: file.stat().st_size for file in files}
        self.spent: dict[object, int] = {}
        self.total = 0

    def include(self, file: Path) -> None:
        self.sizes[file] = file.stat().st_size

    @property
    def limit(self) -> int:
        return FREE_NUMBERS + NUMBERS_PER_BYTE * sum(self.sizes.values())

    def spend(self, array: object, numbers: int) -> None:
        """Count the numbers of an array; reading the same array again costs nothing more."""
        total = self.total + numbers - self.spent.get(array, 0)
        if total > self.limit:
            raise TooLarge(
                f"it unpacks to more than {self.limit:,} numbers, the limit for "
                f"{sum(self.sizes.values()):,} bytes ({FREE_NUMBERS:,}, and {NUMBERS_PER_BYTE} for "
                "each byte); if it is not damaged, save it without compression"
            )
        self.total, self.spent[array] = total, numbers


def gunzipped(path: Path) -> bytes:
    """Return the bytes of a text file, unpacked within the limit if gzip has packed them."""
    with path.open("rb") as file:
        if file.read(2) != b"\x1f\x8b":
            return path.read_bytes()
    allowance, chunks, numbers = Allowance(path), [], 0
    with gzip.open(path) as packed:
        while chunk := packed.read(1 << 20):
            chunks.append(chunk)
            objects = sum(map(chunk.count, (b"\n", b"\r", b"<")))
            numbers += len(chunk) // _TEXT_BYTES + _OBJECT_NUMBERS * objects
            allowance.spend(path, numbers)
    return b"".join(chunks)
