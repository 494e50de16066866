"""Draw a fit: its pairs, its gain and its residuals."""

import io

import numpy as np
from matplotlib.axes import Axes

from argo_o2.commands.fit.tying import Differences
from argo_o2.regression.model_choice import Fits
from argo_o2.system.drawing import BLUE, GREY, ORANGE, VERMILION, date_axis, new_figure
from argo_o2.text.juld import to_time


def plot_fit(fits: Fits, title: str, file_format: str, differences: Differences | None) -> bytes:
    """A figure of the recommended fit, with its segments and outliers marked."""
    pairs, kept, values = fits.pairs, fits.kept, fits.recommended.values
    residuals, gain = pairs.residuals(values), pairs.gain(values)
    gain = gain * (1 + values.get("do_cor_pres", 0.0) * pairs.pres / 1000)
    # The reading that the optode would have given with no carry-over and no offset.
    clean = pairs.reference / gain + residuals / (1 - values.get("carry_over", 0.0))
    in_time = bool(np.ptp(pairs.juld))
    x = np.array([to_time(juld) for juld in pairs.juld]) if in_time else pairs.pres
    figure = new_figure(15 if differences else 12, 4)
    scatter, gains, rest, *more = figure.subplots(1, 4 if differences else 3)
    if differences:
        _plot_differences(more[0], differences)
    for axes, across, up, fitted in (
        (scatter, pairs.reference, pairs.measured, pairs.measured - residuals),
        (gains, x, pairs.reference / clean, gain),
        (rest, x, residuals, residuals * 0),
    ):
        order = np.argsort(across)
        axes.plot(across[kept], up[kept], "o", color=BLUE, markersize=4, label="pairs")
        if not kept.all():
            axes.plot(across[~kept], up[~kept], "x", color=VERMILION, label="outliers")
        style = "+" if axes is scatter else "-"
        for number in range(len(pairs.starts) + 1):
            own = order[pairs.segment[order] == number]
            axes.plot(across[own], fitted[own], style, color=GREY, label=None if number else "fit")
        for start in pairs.starts if axes is not scatter else ():
            axes.axvline(x[start], color=GREY, linestyle=":", linewidth=1)
        if in_time and axes is not scatter:
            date_axis(axes)
        else:
            axes.set_xlabel("Reference pO$_2$ (mbar)" if axes is scatter else "Pressure (dbar)")
    for start in pairs.starts:
        where = {
            "xycoords": ("data", "axes fraction"),
            "xytext": (3, -3),
            "textcoords": "offset points",
        }
        gains.annotate(f"cycle {pairs.place[start]:.0f}", (x[start], 1), va="top", **where)
    scatter.set_ylabel("Float pO$_2$ (mbar)")
    gains.set_ylabel("Gain (reference / float)")
    rest.set_ylabel("Residual (mbar)")
    figure.legend(*scatter.get_legend_handles_labels(), loc="outside right upper", frameon=False)
    figure.suptitle(title, parse_math=False, fontsize=11)
    data = io.BytesIO()
    figure.savefig(data, format=file_format)
    return data.getvalue()


def _plot_differences(axes: Axes, differences: Differences) -> None:
    axes.axvline(0, color=GREY, linewidth=1)
    axes.plot(differences.before, differences.pres, "s", color=ORANGE, markersize=4, label="before")
    axes.plot(differences.after, differences.pres, "o", color=BLUE, markersize=4, label="after")
    axes.set(xlabel="Float less ship (µmol/kg)", ylabel="Pressure (dbar)")
    axes.invert_yaxis()
    axes.legend(frameon=False)
