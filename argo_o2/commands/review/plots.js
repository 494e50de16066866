// What all plots share, and the overview of all cycles. They are drawn with BokehJS.
/* global DATA, distinct, isOpen, rowsOn */
/* exported CTD, FLAG_MARKERS, Overview, UNSEEN */
"use strict";

const COLOUR = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const FLAG_COLOURS = [null, "raw", "flag2", "flag3", "flag4"].map((name) => name && COLOUR(name));
const FLAG_MARKERS = [null, "circle", "square", "triangle", "x"];
const UNSEEN = { size: 5, fill_color: null, line_color: null }; // points to select and hover over, on a line
const CTD = ["temp", "psal"];
const field = (name) => ({ field: name });

function newSource(...names) {
  return new Bokeh.ColumnDataSource({ data: Object.fromEntries(names.map((name) => [name, []])) });
}

function newFigure(options) {
  const figure = Bokeh.Plotting.figure({
    sizing_mode: "stretch_both", tools: [], toolbar_location: null, min_border_right: 10, ...options,
  });
  for (const axis of [...figure.xaxes, ...figure.yaxes]) {
    axis.setv({ axis_label_text_font_style: "normal", minor_tick_line_color: null, axis_line_color: "#999" });
  }
  for (const grid of [...figure.xgrids, ...figure.ygrids]) grid.grid_line_color = "#f0f0f0";
  return figure;
}

/** Profiles stand side by side whatever their numbers, so that missing cycles take no room. */
function labelCycles(figure) {
  const stations = DATA.stations;
  const ticks = [...stations.keys()].filter((at) => at % Math.ceil(stations.length / 21) === 0);
  figure.xaxes[0].setv({
    ticker: new Bokeh.FixedTicker({ ticks }),
    major_label_overrides: new Map(ticks.map((at) => [at, stations[at].name.replace("A", "")])),
  });
  figure.xgrids[0].visible = false;
}

/** Every profile as a bar from the surface down, with its flags and open proposals. */
class Overview {
  constructor(onPick) {
    const stations = DATA.stations;
    const count = stations.length, deepest = Math.max(10, ...stations.map((s) => s.span[1]));
    this.least = deepest / 70; // dbar, so that one level still shows
    const figure = newFigure({
      x_range: new Bokeh.Range1d({ start: -0.6, end: count - 0.4 }),
      y_range: new Bokeh.Range1d({ start: deepest * 1.04, end: -deepest * 0.04 }),
      y_axis_label: "dbar", min_border_left: 62,
      js_event_callbacks: { tap: [{ execute: (event) => onPick(Math.round(event.x)) }] },
    });
    figure.yaxes[0].ticker.desired_num_ticks = 3;
    labelCycles(figure);
    this.bars = newSource("x", "top", "bottom", "colour");
    this.proposals = newSource("x", "pres");
    figure.vbar({
      x: field("x"), top: field("top"), bottom: field("bottom"), width: count > 200 ? 1 : 0.7,
      source: this.bars, fill_color: field("colour"), line_color: null,
    });
    figure.scatter(field("x"), field("pres"), {
      source: this.proposals, size: 7, fill_color: null, line_color: COLOUR("proposal"),
    });
    this.shown = Bokeh.Plotting.show(figure, "#overview").then((view) => (this.view = view));
    for (const size of ["inner_width", "inner_height"]) figure.properties[size].change.connect(() => this.point(this.at));
  }

  drawFlags(rows) {
    const bars = { x: [], top: [], bottom: [], colour: [] }, proposals = { x: [], pres: [] };
    const bar = (at, top, bottom, colour) => {
      bars.x.push(at);
      bars.top.push(top - this.least);
      bars.bottom.push(bottom + this.least);
      bars.colour.push(colour);
    };
    const faint = COLOUR("faint");
    DATA.stations.forEach((station, at) => {
      const [shallowest, deepest] = station.span;
      bar(at, shallowest, deepest, faint);
      const stretches = [...station.flagged];
      for (const row of distinct(rowsOn(station, rows)).filter((row) => row.flag > 1)) {
        const top = Math.max(row.top ?? shallowest, shallowest), bottom = Math.min(row.bottom ?? deepest, deepest);
        if (top > bottom + 1) continue;
        if (!isOpen(row)) stretches.push([top, bottom, row.flag]);
        else proposals.x.push(at), proposals.pres.push((top + bottom) / 2);
      }
      for (const [top, bottom, flag] of stretches.sort((a, b) => a[2] - b[2])) bar(at, top, bottom, FLAG_COLOURS[flag]);
    });
    this.bars.data = bars;
    this.proposals.data = proposals;
  }

  point(at) {
    this.at = at;
    if (!this.view) return void this.shown.then(() => this.point(this.at));
    // An element over the plot, since moving one of its own marks would draw it all again.
    const { x_scale: scale, bbox } = this.view.frame;
    const width = Math.max(6, scale.compute(1) - scale.compute(0));
    const box = { left: scale.compute(at) - width / 2, width, top: bbox.top, height: bbox.height };
    for (const [name, pixels] of Object.entries(box)) document.getElementById("here").style[name] = `${pixels}px`;
  }
}
