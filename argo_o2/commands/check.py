"""Check files, each alone."""

import functools
from collections.abc import Generator, Iterable
from pathlib import Path

from argo_o2.argo.locating import Locator, PathLike, as_paths, find_b_files
from argo_o2.argo.whole_float import read_each
from argo_o2.verification.verdict import CheckResult, judge, unreadable


def check_files(
    files: list[Path], locator: Locator, jobs: int | None = None, raw: bool = False
) -> Generator[CheckResult, None, None]:
    """Each file's result, in order, as it is done."""
    if not raw:
        return read_each(files, locator, judge, unreadable, jobs)
    # Imported only here, so that a plain check does not start slower.
    from argo_o2.verification.raw.judging import judge_with_raw, unreadable_with_raw

    extract = functools.partial(judge_with_raw, locator=locator)
    return read_each(files, locator, extract, unreadable_with_raw, jobs)


def check(
    paths: PathLike | Iterable[PathLike],
    *,
    core_dir: PathLike | None = None,
    jobs: int | None = None,
    raw: bool = False,
) -> list[CheckResult]:
    """Hold B files against the GDAC's rules and their own records, as ``argo-o2 check`` does.

    Parameters
    ----------
    paths : path or iterable of paths
        B files, floats' directories, or any trees above them.
    core_dir : path
        A further tree in which to find core and meta files.
    jobs : int
        The number of worker processes. By default, the usable cores.
    raw : bool
        Also recompute raw oxygen from the optode's readings.

    Returns
    -------
    list of CheckResult
        One for each file, in order.

    Examples
    --------
    >>> any(result.errors for result in argo_o2.check("sample_data"))
    False
    """
    return list(check_files(find_b_files(as_paths(paths)), Locator(core_dir), jobs, raw))
