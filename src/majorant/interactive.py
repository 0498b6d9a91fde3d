"""The certificate that users hold: the numbers of `results`, with ways to see and to keep them."""

from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from majorant.pages.files import CERTIFICATE_FILE, PICTURE_FILE
from majorant.pages.origin import Origin
from majorant.pages.rows import short_text
from majorant.results import certificate
from majorant.support.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RESULT_FILE, VTU_FILE = "result.h5", "solution.vtu"


@dataclass(frozen=True, eq=False, repr=False)
class Certificate(certificate.Certificate):
    """`lower` ≤ |||u − v||| ≤ `upper` in the energy norm, and an interval for each of `quantities`.

    The bounds hold under `assumptions`. `warnings` say that the problem or the solution may not be
    the one meant, and `converged` is False if a tolerance was missed. `summary()` has all the
    numbers. In a notebook a certificate shows as a table.

    >>> from majorant import certify
    >>> plate = {"mesh": {"shape": "square", "n": 4}, "exact": "x*(1 - x)*y*(1 - y)", "order": 2}
    >>> certificate = certify(plate | {"quantities": {"middle": {"point": [0.5, 0.5]}}})
    >>> certificate.lower <= certificate.error <= certificate.upper
    True
    >>> certificate.quantities["middle"].lower <= 1 / 16 <= certificate.quantities["middle"].upper
    True
    >>> v = certificate.solution()
    >>> round(v(v.space.mesh(0.5, 0.5)), 2)
    0.06
    """

    origin: Origin = field(default_factory=Origin)
    # The file that this was read from. It is not handed on by `dataclasses.replace`.
    _stored: bytes | None = field(default=None, init=False)

    @classmethod
    def _of(cls, found: certificate.Certificate, origin: Origin) -> Self:
        values = {each.name: getattr(found, each.name) for each in fields(found) if each.init}
        return cls(**values, origin=origin)

    def __repr__(self) -> str:
        return short_text(self)

    def _repr_html_(self) -> str:
        from majorant.pages.notebook import notebook_html

        return notebook_html(self, self.origin.title)

    def solution(self) -> Any:
        """Return v as a new NGSolve GridFunction in H1, on the final mesh with its names.

        After `within` this is the same function, on the finer mesh of the proof. Curved cells
        become a deformation of the mesh, which NGSolve's search for a point ignores. Cells that
        are too small for their coordinates are left out. A Python warning tells of either.
        """
        from majorant.witness.solvers.export import to_gridfunction

        return to_gridfunction(self.witness.v)

    def plot(self) -> "Figure":
        """Return a Matplotlib figure of v, the cell indicators, and the bound's history or parts.

        A notebook shows it, and `savefig` writes it.
        """
        from majorant.pages.certificate_page import result_sheet

        return result_sheet(self).figure

    def save(self, directory: str | PathLike[str]) -> Path:
        """Write the files of `certify(out=directory)`, and return the path of the page.

        Earlier result files are replaced, but an input of the problem never is.
        """
        from majorant.pages.certificate_page import write_certificate
        from majorant.results.store import write_result
        from majorant.results.store.vtu import write_vtu
        from majorant.support.files import replacing

        folder, origin = prepare_folder(directory, self.origin), self.origin
        if self._stored is None:
            write_result(
                folder / RESULT_FILE,
                self,
                title=origin.title,
                inputs=origin.inputs,
                parameters=origin.keys,
                is_given=origin.is_given,
            )
        else:
            # A copy keeps the format and the versions that made the result.
            with replacing(folder / RESULT_FILE) as file:
                file.write(self._stored)
        write_vtu(folder / VTU_FILE, self)
        write_certificate(self, folder, origin)
        return folder / CERTIFICATE_FILE


def load_certificate(path: str | PathLike[str]) -> Certificate:
    """Return the certificate in a result file, as it was stored, or raise `InputError`.

    Only `verify` shows that the file's contents support its numbers.
    """
    from majorant.results.store import read_record, read_result

    record = read_record(path, "result")
    origin = Origin.stored(record.attributes, record.provenance)
    loaded = Certificate._of(read_result(path), origin)
    object.__setattr__(loaded, "_stored", Path(path).read_bytes())
    return loaded


def prepare_folder(directory: str | PathLike[str], origin: Origin) -> Path:
    """Make the folder for the result files, or refuse it if one of them would replace an input."""
    from majorant.support.files import make_folder

    folder = make_folder(directory)
    for name in (RESULT_FILE, VTU_FILE, PICTURE_FILE, CERTIFICATE_FILE):
        if origin.has_input(target := folder / name):
            raise InputError(f"{target}: this input would be overwritten; choose another folder")
    return folder
