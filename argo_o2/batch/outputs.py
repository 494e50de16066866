"""What is already in the output directory for a profile, and whether it may be replaced."""

import hashlib
import os
from pathlib import Path

from argo_o2.argo.editing import Bookkeeping
from argo_o2.argo.provenance import Provenance, glance_at_provenance, read_provenance
from argo_o2.batch.plan import Task
from argo_o2.batch.result import Skipped
from argo_o2.errors import FileError
from argo_o2.version import VERSION


def input_digest(task: Task, choices: Bookkeeping, b_data: bytes, core_data: bytes) -> str:
    """A digest of everything that decides an output's content. No path or time goes into it."""
    recipe = task.recipe
    settings = (VERSION, recipe.equation, recipe.error, recipe.comment, task.policy, choices)
    digest = hashlib.sha256(repr((settings, len(b_data))).encode())
    digest.update(b_data)
    digest.update(core_data)
    return digest.hexdigest()


def earlier_outputs(
    task: Task, choices: Bookkeeping, digest: str, input_size: int, force: bool
) -> dict[Path, bool]:
    """The profile's BR and BD files in the output, and whether each is up to date.

    Raises FileError or Skipped if one of them may not be replaced.
    """
    earlier = {}
    for prefix in ("BD", "BR"):
        path = task.directory / task.profile.file_name(prefix)
        if not os.path.lexists(path):
            continue
        for source in (task.input, task.recipe.source):
            if path.exists() and os.path.exists(source) and os.path.samefile(source, path):
                raise FileError(f"the output would replace the input {source}; choose another -o")
        glimpsed = None if force else glance_at_provenance(path, input_size)
        if glimpsed and glimpsed.digest == digest:
            earlier[path] = True
        else:
            earlier[path] = not force and _replaceable(path, choices).digest == digest
    return earlier


def _replaceable(path: Path, choices: Bookkeeping) -> Provenance:
    try:
        provenance = read_provenance(path)
    except FileError as error:
        raise FileError(f"{path} is in the way, and {error}; move it or give --force") from None
    if provenance.parameter != choices.parameter:
        raise FileError(
            f"{path} holds an adjustment of {provenance.parameter}, which would be lost; "
            "choose another -o"
        )
    if (provenance.mode, choices.mode) == ("D", "A"):
        raise Skipped("the output is in delayed mode, which mode A replaces only with --force")
    return provenance
