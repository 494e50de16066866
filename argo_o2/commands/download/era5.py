"""ERA5's sea-level pressure and dew point, only where and when floats came up."""

import logging
import math
import shutil
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from argo_o2.argo.locating import PathLike
from argo_o2.commands.download.data_store import DATASET, find_account
from argo_o2.commands.download.era5_pieces import (
    OUR_FILES,
    STEP,
    VARIABLES,
    Box,
    Need,
    Piece,
    cut_into_pieces,
    needs_of,
)
from argo_o2.commands.download.era5_queue import Queue, read_ticket
from argo_o2.commands.download.served_file import is_whole, require_whole
from argo_o2.commands.download.surfacings import Cycles, read_surfacings, warn_of_cycles
from argo_o2.commands.download.transfers import (
    Downloads,
    NotWhole,
    Result,
    Status,
    output_directory,
    result,
    run_quietly,
)
from argo_o2.commands.download.web import Arrival, Web
from argo_o2.errors import FileError
from argo_o2.messages import warn, warning
from argo_o2.netcdf.opening import open_large
from argo_o2.references.grids import Grid, Shelf
from argo_o2.system.publishing import discard, publish, temporary_in
from argo_o2.text.juld import EPOCH
from argo_o2.text.wording import listing, plural

# ECMWF adds a day about five days later, at no fixed hour. A day more is sure to be whole.
_DELAY = timedelta(days=6)
_PRELIMINARY = timedelta(days=92)  # so long, at most, a day is ERA5T and may still be revised
_LARGEST_ANSWER = 2**32  # bytes, which is four times the largest piece


def download_era5(
    float_dirs: PathLike | Iterable[PathLike],
    output: PathLike = "era5",
    *,
    mirror: str | None = None,
    dry_run: bool = False,
) -> list[Result]:
    """Fetch what some floats need of ERA5, as ``argo-o2 download era5`` does.

    It needs a key for the Climate Data Store, and each request waits there for hours.

    Parameters
    ----------
    float_dirs : path or iterable of paths
        Floats' directories, or trees of them.
    output : path
        The directory to fill.
    mirror : str
        The address of another server.
    dry_run : bool
        Only say what would be fetched.

    Returns
    -------
    list of dict
        The object that ``download --json`` prints for each file.
    """
    return run_quietly(lambda web: plan_era5(web, float_dirs, output, mirror, dry_run), dry_run)


def plan_era5(
    web: Web,
    float_dirs: PathLike | Iterable[PathLike],
    output: PathLike,
    mirror: str | None,
    dry_run: bool,
) -> Downloads:
    """The requests for the days and places that no file in the output holds yet."""
    directory, account, today = output_directory(output), find_account(mirror), _today()
    floats, results = read_surfacings(float_dirs)
    needs: list[set[Need]] = []
    for wmo, cycles in floats:
        if any(surfacing.places for surfacing in cycles.values()):
            needs.append(_published_needs(wmo, cycles, today - _DELAY))
        else:
            results.append(result("failed", wmo=wmo, reason="no surfacing has a position"))
    stock, damaged = _take_stock(directory)
    held = {need: stock.files_for(need) for own in needs for need in own}
    results += [result("unchanged", file=path) for path in sorted(set().union(*held.values()))]
    lacking = [{need for need in own if not held[need]} for own in needs]
    pieces = []
    if (ticket := read_ticket(directory)) and stock.lacking(ticket.piece):
        # It comes first even if it is for other floats, since it has the account's one place.
        pieces.append(ticket.piece)
        lacking = [{need for need in own if not ticket.piece.meets(need)} for own in lacking]
    pieces += cut_into_pieces(lacking)
    for path in sorted(damaged - {directory / piece.name for piece in pieces}):
        reason = "it is damaged, and would stop fit air; remove it"
        results.append(result("failed", file=path, reason=reason))
    if any(max(piece.days) > today - _PRELIMINARY for piece in pieces):
        text = "ERA5's last three months are preliminary, and ECMWF may still revise them"
        warn(warning("era5-preliminary", text))
    queue = Queue(web, account, directory) if pieces and not dry_run else None
    if pieces:
        web.tell(_outlook(pieces), logging.INFO)
    if queue:
        queue.store.connect()
    url = f"{account.url}/retrieve/v1/processes/{DATASET}"
    orders = [_Order(piece, directory / piece.name, url, queue) for piece in pieces]
    return Downloads([*orders], results, is_queued=True)


def _outlook(pieces: list[Piece]) -> str:
    megabytes = math.ceil(sum(piece.size for piece in pieces) / 1e6)
    return (
        f"ERA5 takes {plural(len(pieces), 'request')} of up to {megabytes:,} MB in all. A request "
        "usually waits 1.5 to 3 hours in the store's queue, and only one is sent at a time."
    )


def _today() -> date:
    return datetime.now(UTC).date()


def _published_needs(wmo: str, cycles: Cycles, last_day: date) -> set[Need]:
    needs = {cycle: needs_of(surfacing) for cycle, surfacing in cycles.items()}
    warn_of_cycles(wmo, [cycle for cycle in needs if not needs[cycle]], "without a position")
    late = [cycle for cycle in needs if any(max(need.days) > last_day for need in needs[cycle])]
    why = f"after {last_day}, as ERA5 is {_DELAY.days} days behind; run again later"
    warn_of_cycles(wmo, late, why)
    return {need for own in needs.values() for need in own if max(need.days) <= last_day}


class _Stock:
    """The hours and places that some files hold, by their content and not by what was asked for."""

    def __init__(self) -> None:
        self._by_hour: dict[int, list[Grid]] = {}

    def add(self, path: Path) -> None:
        """Take in a file. Raises FileError."""
        with open_large(path) as file:
            for name in [name for name in VARIABLES if name in file]:
                grid = Grid(path, file, name, Shelf(1))
                for juld in grid.julds(file).tolist():
                    self._by_hour.setdefault(round(juld * 24), []).append(grid)

    def _files_at(self, hour: int, box: Box) -> set[Path]:
        """The files that hold a box at one time, or none unless there is one for each variable."""
        found = {
            grid.name: grid.path
            for grid in self._by_hour.get(hour, [])
            if grid.corners(box.west, box.south) and grid.corners(box.east, box.north)
        }
        return set(found.values()) if len(found) == len(VARIABLES) else set()

    def files_for(self, need: Need) -> set[Path]:
        """The files with the steps before and after a need, or none. Older files are hourly."""
        for step in (STEP, 1):
            before = need.hour - need.hour % step
            ends = [self._files_at(hour, need.cell) for hour in (before, before + step)]
            if all(ends):
                return ends[0] | ends[1]
        return set()

    def lacking(self, piece: Piece) -> list[date]:
        """The days of a piece that are not whole."""

        def is_whole(day: date) -> bool:
            midnight = 24 * (day - EPOCH.date()).days
            return all(self._files_at(midnight + hour, piece.box) for hour in range(0, 24, STEP))

        return [day for day in sorted(piece.days) if not is_whole(day)]


def _take_stock(directory: Path) -> tuple[_Stock, set[Path]]:
    """What earlier runs fetched, and which of those files are damaged."""
    stock, damaged = _Stock(), set()
    for path in sorted(filter(Path.is_file, directory.glob(OUR_FILES))):
        if is_whole(path):
            stock.add(path)
        else:
            damaged.add(path)
    return stock, damaged


@dataclass
class _Order:
    """The transfer of one piece."""

    piece: Piece
    target: Path
    url: str
    queue: Queue | None  # a dry run has none
    fetched: int = 0  # times

    def prepare(self) -> None:
        """The plan has taken stock already."""

    def fetch(self, web: Web, temporary: Path) -> Arrival:
        assert self.queue
        self.queue.fetch(self.piece, temporary)
        self.fetched += 1
        return Arrival(None)

    def settle(self, temporary: Path, arrival: Arrival | None) -> list[Result]:
        """Once its answer has been judged, a job is done with. A damaged one is fetched twice."""
        assert self.queue
        try:
            results = self._unpack(temporary)
        except FileError as error:
            if self.fetched > 1 or not isinstance(error, NotWhole):
                self.queue.forget()
            raise
        self.queue.forget()
        return results

    def _unpack(self, temporary: Path) -> list[Result]:
        """The store zips an answer if it sees fit, whatever was asked for."""
        with temporary.open("rb") as file:
            if file.read(2) != b"PK":
                return self._publish([temporary])
        parts: list[Path] = []
        try:
            unzip(temporary, parts)
            return self._publish(parts)
        finally:
            for part in parts:
                discard(part)

    def _publish(self, parts: list[Path]) -> list[Result]:
        stock = _Stock()
        for part in parts:
            require_whole(part, "the store")
            stock.add(part)
        lacking = stock.lacking(self.piece)
        if len(lacking) == len(self.piece.days):
            raise FileError("the store's answer lacks the days, area or variables of the request")
        reason = None
        if lacking:
            reason = f"the store left out {listing(list(map(str, lacking)))}; run again later"
        results = []
        for part in parts:
            publish(part, path := self._free_name())
            results.append(self.result("written", reason) | {"file": str(path)})
        return results

    def _free_name(self) -> Path:
        """The target, or a numbered name if a sound file has that. It may hold other days."""
        path, number = self.target, 1
        while is_whole(path):
            number += 1
            path = self.target.with_stem(f"{self.target.stem}_{number}")
        return path

    def result(self, status: Status, reason: str | None = None) -> Result:
        request = self.piece.request
        return result(status, file=self.target, url=self.url, request=request, reason=reason)


def unzip(answer: Path, parts: list[Path]) -> None:
    """Write each netCDF member beside the zip file under a temporary name, and list it in `parts`.

    The members' own names are never used as paths.
    """
    try:
        with zipfile.ZipFile(answer) as archive:
            members = [m for m in archive.infolist() if m.filename.lower().endswith(".nc")]
            if not members or sum(member.file_size for member in members) > _LARGEST_ANSWER:
                raise NotWhole("the store gave a zip file without a usable netCDF file")
            for member in members:
                parts.append(temporary_in(answer.parent))
                with archive.open(member) as source, parts[-1].open("wb") as copy:
                    shutil.copyfileobj(source, copy)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise NotWhole("the store gave a zip file that is truncated or damaged") from error
