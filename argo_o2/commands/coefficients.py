"""The work of `coefficients`: what is understood of a file."""

from pathlib import Path
from typing import Any

from argo_o2.argo.locating import PathLike
from argo_o2.coefficients.reading import read_source


def read_coefficients(
    path: PathLike, *, fit: int | None = None, parameter: str = "DOXY"
) -> dict[str, Any]:
    """Show what is understood of a coefficient file, as ``argo-o2 coefficients`` does.

    Parameters
    ----------
    path : path
        A summary, table, SAGE-O2 list or adjusted B file.
    fit : int
        The fit of a summary to use, in place of the recommended one.
    parameter : str
        "DOXY", or "DOXY_2" to "DOXY_4" for another optode.

    Returns
    -------
    dict
        The object that ``coefficients --json`` prints, with every entry and the chosen ones.

    Raises
    ------
    CoefficientError
        If the file cannot be read with certainty.
    """
    return read_source(Path(path), parameter.upper()).to_dict(fit)
