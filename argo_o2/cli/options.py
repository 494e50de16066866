"""The table of `adjust`'s options, which are also the settings, and those that commands share."""

import os
from pathlib import Path

import click

from argo_o2.cli.base import Number, Sections, choice, switch, value
from argo_o2.errors import UsageError

_LONGEST_LIST = 128 * 2**20  # bytes, for over a million paths
# Unchecked, so that one path that has gone fails alone.
PATH = click.Path(path_type=Path, readable=False)
FILE = click.Path(path_type=Path, dir_okay=False, exists=True, allow_dash=True)
NEW_FILE = click.Path(path_type=Path, dir_okay=False)
DIRECTORY = click.Path(path_type=Path, file_okay=False, exists=True)
FILES_FROM = (
    value("--files-from", "FILE|-", "Read more paths from FILE, one per line.", type=FILE),
    switch("-0 --null", "Paths in that list end with NUL, as from find -print0."),
)
CORE_DIR = value(
    "--core-dir", "DIR", "Also look under DIR for core and meta files.", type=DIRECTORY
)
FLAGS = value(
    "--flags",
    "FILE|DIR",
    "The flag table, or a directory of them. Default: <wmo>_flags.csv beside the coefficient "
    "files, or in the float's directory.",
    type=PATH,
)
# For the commands that need no coefficients, but must find the flag table that adjust finds.
BESIDE_COEFFICIENTS = value("--coefficients", None, "", type=PATH, hidden=True)
PARAMETER = value("--parameter", "NAME", "DOXY_2 to DOXY_4 for another optode.", default="DOXY")


class WordOrFile(click.types.StringParamType):
    """own, off, or a path, which in the settings starts from their directory."""

    name = "word or file"
    words = ("own", "off")


SUBSTITUTE_SALINITY = value(
    "--substitute-salinity",
    "own|FILE",
    "Mend salinity that is flagged 3 or 4 from the float's good profiles or a table, or say off.",
    type=WordOrFile(),
)
JOBS = value(
    "-j --jobs", "N", "Worker processes. Default: the usable cores.", type=click.IntRange(1)
)
JSON = switch("--json as_json", "Print JSON Lines.")
OF_ADJUST: Sections = {
    "Coefficients": (
        value(
            "-c --coefficients",
            "FILE|DIR",
            "A summary, table, SAGE-O2 list or adjusted B file, or a directory to search. "
            "Default: each float's own directory.",
            type=PATH,
        ),
        value(
            "--fit",
            "N",
            "Use this fit (binflag) of a summary, not the recommended one.",
            type=click.IntRange(0),
        ),
        value("--slope", "X", "SLOPE, instead of a file.", type=Number()),
        value("--drift", "X", "DRIFT, in % per year.", type=Number()),
        value("--incline-t", "X", "INCLINE_T, per degree C.", type=Number()),
        value("--offset", "X", "OFFSET, in mbar.", type=Number()),
        value("--launch-date", "DATE", "Start of the drift. Default: from the meta file."),
        switch(
            "--carry-forward",
            "Apply each float's last delayed-mode record to its later cycles, in mode A.",
        ),
        switch("--allow-implausible", "Accept a gain outside 0.5 to 2, or an OFFSET over 50 mbar."),
    ),
    "Inputs": (
        value("--cycles", "LIST", "Only these cycles, such as 1-40,52,90-."),
        PARAMETER,
        CORE_DIR,
        *FILES_FROM,
    ),
    "Method": (
        choice("--mode", "D|A", "Delayed mode, or real-time adjusted. Default: D."),
        choice("--temperature", "ctd|optode", "Whose temperature is TEMP. Default: ctd."),
        switch("--optode-pressure", "Convert with the Coriolis DAC's optode pressure factor."),
        value(
            "--response-time",
            "auto|SECONDS",
            "Correct the optode's lag, or say off. Default: off, or as carried on.",
        ),
        SUBSTITUTE_SALINITY,
        value(
            "--error",
            "MBAR|N%",
            "Error of the result. Default: the coefficient file's, else 10 mbar.",
        ),
        value("--error-growth", "MBAR", "Add this per year after --error-since.", type=Number()),
        value("--error-since", "DATE", "When the error starts to grow."),
    ),
    "Flags": (
        choice("--qc", "1|2|3", "Flag of a level with nothing against it.", default="1"),
        choice("--bad-salinity", "3|4", "Flag where the salinity is bad.", default="3"),
        value(
            "--flag",
            "CYCLES[:TOP-BOTTOM]=FLAG",
            "Mark cycles, or a range of dbar in them, as 2, 3 or 4. May be repeated.",
            multiple=True,
        ),
        FLAGS,
        switch("--reset-flags", "Forget the flags of an earlier delayed-mode adjustment."),
        switch("--reflag-raw", "Turn raw flags 0, 1 and 2 into 3."),
    ),
    "Record": (
        value("--operator", "NAME", "The delayed-mode operator."),
        value("--affiliation", "TEXT", "The operator's institute."),
        value("--orcid", "ID", "The operator's ORCID iD."),
        value("--institution", "CODE", "For the history. Default: the file's DATA_CENTRE."),
        value("--comment", "TEXT", "Your own words for the calibration comment."),
        switch("--replace-calibration", "Overwrite an earlier delayed-mode record."),
    ),
    "Output": (
        value("-o --output", "DIR", "Write DIR/<wmo>/profiles/.", type=PATH, default="adjusted"),
        switch("--force", "Redo every file, even one that is held or that argo-o2 did not write."),
        switch("--prune", "Remove the files that argo-o2 wrote and would not write now."),
        switch("--dry-run", "Do everything but write the output."),
        switch("--report", "Also write DIR/<wmo>/<wmo>_report.html."),
        switch("--json as_json", "Print one JSON object per input."),
        switch("--print0", "End each printed path with NUL."),
        switch("-q --quiet", "Be silent unless something fails or needs attention."),
        value("--log-file", "FILE", "Append a dated line for everything that happens.", type=PATH),
        JOBS,
    ),
}


def gather_paths(paths: tuple[Path, ...], files_from: Path | None, null: bool) -> list[Path]:
    """The arguments and the list. An empty list means that there is nothing to do."""
    if files_from is None:
        if null or not paths:
            raise UsageError("-0 needs --files-from" if null else "give a PATH, or --files-from")
        return list(paths)
    with click.open_file(str(files_from), "rb") as file:
        data = file.read(_LONGEST_LIST + 1)
    if len(data) > _LONGEST_LIST:
        raise UsageError(
            f"--files-from {files_from} is over {_LONGEST_LIST >> 20} MB, too long for a list"
        )
    if b"\0" in data and not null:
        raise UsageError(f"{files_from} has NUL characters: add -0, or save the list as UTF-8")
    names = data.split(b"\0") if null else data.removeprefix(b"\xef\xbb\xbf").splitlines()
    return [*paths, *(Path(os.fsdecode(name)) for name in names if name.strip())]
