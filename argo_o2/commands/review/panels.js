// The panels of one cycle.
/* global COLOUR, CTD, DATA, FLAG_COLOURS, FLAG_MARKERS, UNSEEN, field, flagsOf, levelsOf,
   newFigure, newSource */
/* exported Panels */
"use strict";

// With the least margin round a whole profile, and round the levels that are zoomed to.
const AXES = {
  pres: { title: "Pressure (dbar)", margin: 1, around: (top) => Math.max(0.15 * top, 10) },
  sigma: { title: "Potential density σ₀ (kg/m³)", margin: 0.005, around: () => 0.05 },
};
const SERIES = { raw: ["raw", "adjusted"], psal: ["psal", "substitute"] }; // of the panels that have two

/** Oxygen, temperature and salinity on one axis of pressure or of density. */
class Panels {
  constructor(onSelect) {
    this.titles = { raw: "Oxygen (µmol/kg)", temp: "Temperature (°C)", psal: "Salinity" };
    if (DATA.stations.some((station) => station.arrays.correction)) this.titles.correction = "Lag correction (µmol/kg)";
    this.leastSpan = { raw: 4, temp: 0.05, psal: 0.01, correction: 0.2 };
    this.names = Object.keys(this.titles);
    this.axis = "pres"; // or "sigma"
    this.vertical = new Bokeh.Range1d({ start: 1, end: 0, min_interval: 0.005 });
    this.hasSubstitute = DATA.stations.some((station) => station.arrays.substitute);
    const xs = [...this.names, "adjusted", "substitute"];
    this.levels = newSource("y", "pres", "sigma", "flag", "cause", "colour", "stroke", "marker", "size", "angle", ...xs, ...xs.map((n) => `${n}_x`));
    [this.good, this.neighbours] = [0, 1].map(() => ({ oxygen: newSource("y", ...xs), ctd: newSource("y", ...xs) }));
    this.rings = newSource("y", "raw_x");
    this.figures = Object.fromEntries(this.names.map((name) => [name, this.figure(name)]));
    const grid = new Bokeh.GridBox({
      children: this.names.map((name, at) => [this.figures[name], 0, at]),
      cols: this.names.map((name) => `minmax(0, ${name === "raw" ? 2.6 : 1}fr)`),
      rows: ["minmax(0, 1fr)"], sizing_mode: "stretch_both",
    });
    this.shown = Bokeh.Plotting.show(grid, "#panels");
    this.levels.selected.properties.indices.change.connect(() => onSelect([...this.levels.selected.indices]));
    this.vertical.change.connect(() => {
      if (this.station && !this.fitting) {
        this.zoomed = true;
        this.scale();
      }
    });
  }

  figure(name) {
    const isOxygen = name === "raw", y = field("y"), source = this.levels;
    const figure = newFigure({
      x_range: new Bokeh.Range1d({ start: 0, end: 1 }), y_range: this.vertical,
      x_axis_label: this.titles[name], y_axis_label: isOxygen ? AXES.pres.title : null,
      min_border_left: isOxygen ? 62 : 8,
    });
    figure.yaxes[0].visible = isOxygen;
    figure.xaxes[0].ticker.desired_num_ticks = isOxygen ? 8 : 3;
    const kind = CTD.includes(name) ? "ctd" : "oxygen";
    figure.line(field(name), y, { source: this.neighbours[kind], line_color: COLOUR("faint") });
    figure.line(field(name), y, { source: this.good[kind], line_color: COLOUR("raw"), line_width: isOxygen ? 1 : 1.5 });
    const points = (x, style) => {
      const renderer = figure.scatter(field(x), y, { source, ...style });
      const selected = COLOUR("selected");
      renderer.nonselection_glyph = null;
      renderer.selection_glyph = renderer.glyph.clone({
        size: 9, fill_color: selected, line_color: selected, fill_alpha: 1, line_alpha: 1,
      });
      return renderer;
    };
    const renderers = [];
    if (isOxygen) {
      figure.line(field("adjusted"), y, { source: this.good.oxygen, line_color: COLOUR("adjusted"), line_width: 2 });
      renderers.push(points("adjusted_x", UNSEEN));
      const style = { marker: field("marker"), size: field("size"), angle: field("angle"), fill_color: field("colour"), line_color: field("stroke"), line_width: 1.5 };
      renderers.push(points("raw_x", style));
      figure.scatter(field("raw_x"), y, {
        source: this.rings, size: 16, fill_color: null, line_color: COLOUR("proposal"), line_width: 2,
      });
    } else {
      renderers.push(points(`${name}_x`, UNSEEN));
    }
    if (name === "psal" && this.hasSubstitute) {
      figure.line(field("substitute"), y, { source: this.good.ctd, line_color: COLOUR("substitute"), line_width: 2, line_dash: [6, 2] });
      renderers.push(points("substitute_x", UNSEEN));
    }
    const select = new Bokeh.BoxSelectTool({ renderers });
    const zoom = new Bokeh.WheelZoomTool({ dimensions: "height", speed: 1 / 400 });
    const tooltips = [
      ["dbar", "@pres{0.0[0]}"], ["raw", "@raw{0.00}"], ["adjusted", "@adjusted{0.00}"],
      ...(this.titles.correction ? [["of that, lag", "@correction{+0.00}"]] : []),
      ["°C", "@temp{0.000}"], ["salinity", "@psal{0.000}"],
      ...(this.hasSubstitute ? [["substitute", "@substitute{0.000}"]] : []),
      ["σ₀", "@sigma{0.000}"], ["flag", "@flag"], ["cause", "@cause"],
    ];
    figure.add_tools(select, zoom, new Bokeh.HoverTool({ renderers, tooltips, limit: 1 }));
    figure.toolbar.setv({ active_drag: select, active_scroll: zoom });
    return figure;
  }

  /** Show a station under some rows, with its neighbours behind it. */
  draw(station, neighbours, rows) {
    const moved = station !== this.station;
    this.station = station;
    this.flags = flagsOf(station, rows);
    for (const [sources, stations] of [[this.good, [station]], [this.neighbours, neighbours]]) {
      sources.oxygen.data = this.lines(stations, rows, true);
      sources.ctd.data = this.lines(stations, rows, false);
    }
    if (moved) this.select([]);
    if (moved && !this.zoomed) this.fit();
    else this.scale();
  }

  /** Each profile as a line, which for oxygen leaves out the levels flagged 4. */
  lines(stations, rows, isOxygen) {
    const names = ["y", ...this.names.filter((name) => isOxygen !== CTD.includes(name))];
    if (isOxygen) names.push("adjusted");
    else if (this.hasSubstitute) names.push("substitute");
    const lines = Object.fromEntries(names.map((name) => [name, []]));
    for (const station of stations) {
      const levels = levelsOf(station), { profile } = levels;
      const flag = isOxygen && flagsOf(station, rows).flag;
      // A faint line needs no more levels than the panel has pixels.
      const stride = station === this.station || this.zoomed ? 1 : Math.ceil(profile.length / 400);
      const drawn = [...profile.keys()].filter((at) => at % stride === 0 && !(flag && flag[at] === 4));
      for (const name of names) {
        const line = lines[name], values = levels[name === "y" ? this.axis : name];
        drawn.forEach((at, place) => {
          if (profile[at] !== profile[drawn[place - 1]]) line.push(NaN);
          line.push(values[at]);
        });
      }
    }
    return lines;
  }

  /** Fit each panel to the levels in view. Bad ones set no scale, and are drawn at its edge. */
  scale() {
    const levels = levelsOf(this.station), { flag, cause, proposed } = this.flags;
    const { start: bottom, end: top } = this.vertical;
    const y = levels[this.axis], inView = [...y.keys()].filter((at) => y[at] >= top && y[at] <= bottom);
    // Who zooms in on a proposal wants to see how far out it lies.
    const trusted = inView.filter((at) => flag[at] < 4 || (this.zoomed && proposed[at]));
    const data = { y, pres: levels.pres, sigma: levels.sigma, flag, cause };
    for (const name of this.names) {
      const series = SERIES[name] ?? [name];
      const values = series
        .flatMap((one) => (trusted.length && !CTD.includes(name) ? trusted : inView).map((at) => levels[one][at]))
        .filter((value) => Math.abs(value) <= 600);
      const range = this.figures[name].x_range;
      if (values.length) {
        const low = Math.min(...values), high = Math.max(...values);
        const margin = Math.max((name === "raw" ? 0.15 : 0.08) * (high - low), this.leastSpan[name]);
        range.setv({ start: low - margin, end: high + margin });
      }
      const edge = 0.018 * (range.end - range.start);
      for (const one of series) {
        data[one] = levels[one];
        data[`${one}_x`] = levels[one].map((value) => Math.min(Math.max(value, range.start + edge), range.end - edge));
      }
    }
    const off = data.raw.map((value, at) => Math.sign(value - data.raw_x[at]));
    data.marker = flag.map((value, at) => (off[at] ? "triangle" : FLAG_MARKERS[value]));
    data.angle = off.map((side) => (-side * Math.PI) / 2);
    data.size = flag.map((value, at) => (value === 4 || off[at] ? 8 : value === 1 ? 4.5 : 6));
    data.colour = flag.map((value) => FLAG_COLOURS[value]);
    data.stroke = flag.map((value) => (value === 1 ? null : FLAG_COLOURS[value]));
    this.levels.data = data;
    this.rings.data = {
      y: y.filter((_, at) => proposed[at]), raw_x: data.raw_x.filter((_, at) => proposed[at]),
    };
  }

  view(top, bottom, zoomed) {
    this.fitting = true;
    this.vertical.setv({ start: bottom, end: top });
    this.fitting = false;
    this.zoomed = zoomed;
    this.scale();
  }

  fit() {
    const sigma = this.axis === "sigma" ? levelsOf(this.station).sigma.filter(Number.isFinite) : [];
    const [top, bottom] = sigma.length ? [Math.min(...sigma), Math.max(...sigma)] : this.axis === "sigma" ? [20, 30] : this.station.span;
    const margin = Math.max(AXES[this.axis].margin, 0.02 * (bottom - top));
    this.view(top - margin, bottom + margin, false);
  }

  /** Plot against "pres" or "sigma" from the next `draw` on. */
  setAxis(axis) {
    this.axis = axis;
    this.figures.raw.yaxes[0].axis_label = AXES[axis].title;
    this.station = null;
    this.zoomed = false;
  }

  zoomTo(indices) {
    const y = indices.map((at) => levelsOf(this.station)[this.axis][at]).filter(Number.isFinite);
    if (!y.length) return;
    const top = Math.min(...y), bottom = Math.max(...y);
    const margin = Math.max(0.25 * (bottom - top), AXES[this.axis].around(top));
    this.view(top - margin, bottom + margin, true);
  }

  scroll(share) {
    const { start, end } = this.vertical, shift = share * (start - end);
    this.view(end + shift, start + shift, true);
  }

  select(indices) {
    this.levels.selected.indices = indices;
  }
}
