"""The report's panels. Each is a figure, or None if there is nothing to draw."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps, dates
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from argo_o2.adjustment.flags import BAD, GOOD, MEANINGS, PROBABLY_BAD, PROBABLY_GOOD
from argo_o2.chemistry.arrays import Floats
from argo_o2.commands.report.deep import deep_surfaces
from argo_o2.commands.report.gathering import MergedProfile
from argo_o2.system.drawing import BLUE, GREY, ORANGE, SKY, VERMILION, date_axis, new_figure
from argo_o2.text.juld import EPOCH

_WIDTH = 9.5
_OXYGEN = "Oxygen (µmol/kg)"
_FLAG_COLOURS = {GOOD: BLUE, PROBABLY_GOOD: SKY, PROBABLY_BAD: ORANGE, BAD: "#000000"}
Stations = Sequence[MergedProfile]


def _dated(stations: Stations) -> list[MergedProfile]:
    return sorted((s for s in stations if np.isfinite(s.juld)), key=lambda s: s.juld)


def _days(stations: Stations) -> Floats:
    return _as_dates(np.array([s.juld for s in stations]))


def _as_dates(juld: Floats) -> Floats:
    epoch: float = dates.date2num(EPOCH)  # type: ignore[no-untyped-call]
    return juld + epoch


def _limits(arrays: Sequence[Floats], trusted: Sequence[Floats]) -> tuple[float, float] | None:
    """A range for the trusted values, or for all if none is trusted, that spikes cannot stretch."""
    for group in (trusted, arrays):
        values = np.concatenate([*group, []])
        if len(values := values[np.isfinite(values)]):
            low, high = np.percentile(values, [3, 97])
            reach = 0.25 * (high - low)
            low, high = max(low - reach, values.min()), min(high + reach, values.max())
            margin = 0.03 * (high - low) or 1.0
            return float(low - margin), float(high + margin)
    return None


def _trusted(station: MergedProfile, values: Floats) -> Floats:
    """Every raw flag is 3, so only adjusted flags can tell which values to trust."""
    return values if station.mode == "R" else values[station.flags < PROBABLY_BAD]


def _time_axes(height: float) -> tuple[Figure, Axes]:
    figure = new_figure(_WIDTH, height)
    axes = figure.subplots()
    axes.xaxis_date("UTC")
    date_axis(axes)
    return figure, axes


def gain_figure(stations: Stations) -> Figure | None:
    """Adjusted over raw against time."""
    stations = [s for s in _dated(stations) if len(s.gain)]
    if not stations:
        return None
    gains = [np.sort(s.gain) for s in stations]
    low, middle, high = np.array([gain[[0, len(gain) // 2, -1]] for gain in gains]).T
    figure, axes = _time_axes(3)
    axes.vlines(_days(stations), low, high, color=SKY, label="range over the profile")
    axes.plot(_days(stations), middle, "o", color=BLUE, markersize=4, label="median")
    margin = max(0.005, 0.15 * (high.max() - low.min()))
    axes.set_ylim(low.min() - margin, high.max() + margin)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.set_ylabel("Gain (adjusted / raw)")
    axes.grid(alpha=0.25)
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return figure


def profiles_figure(stations: Stations) -> Figure | None:
    """Raw and adjusted profiles on the same scales, coloured by cycle."""
    both = [(s, values) for s in stations for values in (s.raw, s.adjusted)]
    limits = _limits([values for _, values in both], [_trusted(*pair) for pair in both])
    if limits is None:
        return None
    figure = new_figure(_WIDTH, 5.2)
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    cycles = [s.id.cycle for s in stations]
    scale = ScalarMappable(Normalize(min(cycles), max(max(cycles), min(cycles) + 1)), "viridis")
    for axes, name in zip(panels, ("raw", "adjusted"), strict=True):
        values = [getattr(s, name) for s in stations]
        beyond = [(v < limits[0]) | (v > limits[1]) for v in values]
        lines = [
            np.column_stack([np.where(off, np.nan, v), s.pres])
            for s, v, off in zip(stations, values, beyond, strict=True)
        ]
        colours = scale.to_rgba(np.array(cycles))
        axes.add_collection(LineCollection(lines, colors=colours, linewidths=0.8))
        title = name.title() if any(np.isfinite(v).any() for v in values) else f"No {name} values"
        if count := sum(int(off.sum()) for off in beyond):
            title += f" ({count} values off the scale)"
        axes.set(title=title, xlabel=_OXYGEN, xlim=limits, ylim=(_deepest(stations), 0))
        axes.grid(alpha=0.25)
    panels[0].set_ylabel("Pressure (dbar)")
    figure.colorbar(scale, ax=panels, label="Cycle", ticks=MaxNLocator(integer=True))
    return figure


def _deepest(stations: Stations) -> float:
    pres = np.concatenate([s.pres[np.isfinite(s.raw)] for s in stations])
    return 1.02 * float(pres[pres < 12000].max(initial=10))


def section_figure(stations: Stations) -> Figure | None:
    """Oxygen by depth and time. Gaps in either stay blank."""
    stations = _dated(stations)
    name = "adjusted" if any(np.isfinite(s.adjusted).any() for s in stations) else "raw"
    arrays = [getattr(s, name) for s in stations]
    limits = _limits(arrays, [_trusted(s, getattr(s, name)) for s in stations])
    if limits is None:
        return None
    edges = _deepest(stations) * np.linspace(0, 1, 301) ** 1.5
    days = _days(stations)
    # Each profile is as wide as a cycle, so that neighbours touch and missing cycles stay blank.
    half = np.diff(days) / np.maximum(np.diff([s.id.cycle for s in stations]), 1) / 2
    usual = float(np.median(half)) if half.any() else 5.0
    half = np.minimum(half, 10 * usual)
    starts, ends = days - np.r_[usual, half], days + np.r_[half, usual]
    grid = np.full((len(edges) - 1, 2 * len(days) - 1), np.nan)
    for column, (station, values) in enumerate(zip(stations, arrays, strict=True)):
        known = np.isfinite(station.pres)
        if known.any():
            middles = (edges[:-1] + edges[1:]) / 2
            grid[:, 2 * column] = np.interp(
                middles, station.pres[known], values[known], np.nan, np.nan
            )
    figure, axes = _time_axes(4.2)
    mesh = axes.pcolormesh(
        np.column_stack([starts, ends]).ravel(),
        edges,
        grid,
        cmap=colormaps["cividis"],
        norm=Normalize(*limits),
    )
    axes.set(ylabel="Pressure (dbar)", ylim=(edges[-1], 0))
    figure.colorbar(mesh, label=f"{name.title()} {_OXYGEN.lower()}")
    return figure


def saturation_figure(stations: Stations) -> Figure | None:
    """Surface saturation before and after, against 100%."""
    stations = [s for s in _dated(stations) if s.saturation and np.isfinite(s.saturation[0])]
    if not stations:
        return None
    figure, axes = _time_axes(3.2)
    axes.axhline(100, color=GREY, linewidth=1, linestyle="--", label="100%")
    series = np.array([s.saturation for s in stations]).T
    for values, name, colour, marker in zip(
        series, ("raw", "adjusted"), (VERMILION, BLUE), "so", strict=True
    ):
        if np.isfinite(values).any():
            label = f"{name}, mean {np.nanmean(values):.1f}%"
            axes.plot(_days(stations), values, marker, color=colour, markersize=4, label=label)
    axes.set_ylabel("Saturation at 1 atm (%)")
    axes.grid(alpha=0.25)
    figure.legend(loc="outside upper right", ncols=3, frameon=False)
    return figure


def correction_figure(stations: Stations) -> Figure | None:
    """What the correction for the response time adds, against pressure."""
    stations = [s for s in stations if np.isfinite(s.correction).any()]
    if not stations:
        return None
    figure = new_figure(_WIDTH, 4.4)
    panels = figure.subplots(1, 2, sharex=True)
    for axes, bottom in zip(
        panels, (_deepest(stations), min(_deepest(stations), 300)), strict=True
    ):
        axes.axvline(0, color=GREY, linewidth=1)
        for direction, name, colour in (("A", "ascents", BLUE), ("D", "descents", VERMILION)):
            lines = [
                np.column_stack([s.correction, s.pres])
                for s in stations
                if s.id.direction == direction
            ]
            if lines:
                style = {"colors": colour, "linewidths": 0.8, "alpha": 0.6, "label": name}
                axes.add_collection(LineCollection(lines, **style))  # type: ignore[arg-type]
        axes.autoscale_view()
        axes.set(xlabel="Correction (µmol/kg)", ylim=(bottom, 0), title=f"To {bottom:.0f} dbar")
        axes.grid(alpha=0.25)
    panels[0].set_ylabel("Pressure (dbar)")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2, frameon=False
    )
    return figure


def deep_figure(stations: Stations) -> Figure | None:
    """Raw and adjusted oxygen on deep density surfaces, each with its trend."""
    if not (surfaces := deep_surfaces(_dated(stations))):
        return None
    figure = new_figure(_WIDTH, 0.5 + 2.7 * len(surfaces))
    panels = figure.subplots(len(surfaces), sharex=True, squeeze=False)[:, 0]
    for axes, surface in zip(panels, surfaces, strict=True):
        days = _as_dates(surface.juld)
        for name, colour, marker in (("raw", VERMILION, "s"), ("adjusted", BLUE, "o")):
            values = getattr(surface, name)
            if found := surface.trend(values):
                axes.plot(days, found[1], color=colour, linewidth=1)
            if np.isfinite(values).any():
                label = f"{name}, {found[0]:+.2f}% a year" if found else name
                style: dict[str, Any] = {"color": colour, "markersize": 4}
                dense = surface.by_density
                axes.plot(days[dense], values[dense], marker, label=label, **style)
                axes.plot(days[~dense], values[~dense], marker, markerfacecolor="white", **style)
        where = f"Near {surface.pres:g} dbar (density {1000 + surface.sigma:.3f} kg/m³ there)"
        axes.set_title(where, loc="left", fontsize=10)
        axes.set_ylabel(_OXYGEN)
        axes.grid(alpha=0.25)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2, frameon=False)
    panels[-1].xaxis_date("UTC")
    date_axis(panels[-1])
    return figure


def flags_figure(stations: Stations) -> Figure | None:
    """The number of levels under each flag, by cycle."""
    if not any(len(s.flags) for s in stations):
        return None
    cycles, place = np.unique([s.id.cycle for s in stations], return_inverse=True)
    figure = new_figure(_WIDTH, 3)
    axes, below = figure.subplots(), np.zeros(len(cycles))
    for flag in np.unique(np.concatenate([s.flags for s in stations])).tolist():
        counts = np.bincount(place, [np.sum(s.flags == flag) for s in stations])
        label = f"{chr(flag)} {MEANINGS.get(flag, 'invalid')}"
        # One polygon for each flag, since hundreds of bars take seconds to draw.
        half = 0.42 if np.ptp(cycles) < 150 else 0.5
        edges = np.column_stack([cycles - half, cycles + half]).ravel()
        tops, bottoms = (np.column_stack([v, 0 * v]).ravel() for v in (below + counts, below))
        colour = _FLAG_COLOURS.get(flag, "#BBBBBB")
        axes.fill_between(edges, bottoms, tops, step="post", color=colour, label=label, linewidth=0)
        below = below + counts
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Cycle", ylabel="Levels (count)", ylim=(0, 1.05 * below.max()))
    figure.legend(loc="outside upper right", ncols=5, frameon=False)
    return figure


def salinity_figure(stations: Stations) -> Figure | None:
    """Both against pressure, as a whole and on the substitute's own scale."""
    mended = [np.isfinite(station.salinity[1]) for station in stations]
    if not any(map(np.any, mended)):
        return None
    figure = new_figure(9.5, 4.4)
    whole, close = figure.subplots(1, 2, sharey=True)
    for axes in (whole, close):
        for name, colour, row, where in (
            ("measured, and kept", GREY, 0, False),
            ("measured, and flagged", VERMILION, 0, True),
            ("substitute", BLUE, 1, True),
        ):
            lines = [
                np.column_stack([np.where(on == where, s.salinity[row], np.nan), s.pres])
                for s, on in zip(stations, mended, strict=True)
            ]
            style = {"colors": colour, "linewidths": 1.0, "alpha": 0.7, "label": name}
            axes.add_collection(LineCollection(lines, **style))  # type: ignore[arg-type]
        axes.autoscale_view()
        axes.set_xlabel("Practical salinity")
        axes.grid(alpha=0.25)
    substitute = np.concatenate([s.salinity[1, on] for s, on in zip(stations, mended, strict=True)])
    close.set(xlim=(substitute.min() - 0.5, substitute.max() + 0.5), title="Round the substitute")
    whole.set(ylabel="Pressure (dbar)", ylim=(whole.get_ylim()[1], 0), title="All values")
    figure.legend(
        *whole.get_legend_handles_labels(), loc="outside upper right", ncols=3, frameon=False
    )
    return figure
