// The whole float as a section: cycle against pressure.
/* global COLOUR, DATA, FLAG_COLOURS, distinct, field, flagsOf, isOpen, labelCycles, levelsOf,
   newFigure, newSource, rowsOn */
/* exported Section */
"use strict";

const BINS = 400; // from the top to the bottom of the view
const REACH = 3; // the profiles on each side that a departure is measured from
const LEAST_DEPARTURE = 3; // µmol/kg at the end of the scale, so that noise stays pale
const WIDEST_GAP = 110; // dbar; floats sample up to 100 dbar apart, and a wider gap stays blank

function median(values) {
  const inOrder = values.sort((a, b) => a - b), half = values.length / 2;
  return (inOrder[Math.ceil(half) - 1] + inOrder[Math.floor(half)]) / 2;
}

/** The values at two shares of the way through the known ones, so that a few wild ones set no scale. */
function spread(image, share) {
  const known = image.filter(Number.isFinite).sort(), last = known.length - 1;
  return known.length ? [known[Math.floor(share * last)], known[Math.ceil((1 - share) * last)]] : [0, 1];
}

/** A station's oxygen at some ascending pressures, without flag 4 unless that is only proposed for all of it. */
function oxygenAt(pressures, station, rows) {
  const levels = levelsOf(station), { pres } = levels, { flag, settled } = flagsOf(station, rows);
  const inDoubt = rowsOn(station, rows).some((row) => row.top === null && row.bottom === null && isOpen(row));
  const values = station.arrays.adjusted ? levels.adjusted : levels.raw;
  const good = [...pres.keys()].filter((at) => (inDoubt ? settled : flag)[at] !== 4 && Number.isFinite(values[at]));
  if (station.profiles.length > 1) good.sort((a, b) => pres[a] - pres[b]);
  const slack = (pressures[1] - pressures[0]) / 2;
  let next = 0;
  return pressures.map((pressure) => {
    while (next < good.length && pres[good[next]] < pressure) next++;
    const above = good[next - 1], below = good[next], gap = pres[below] - pres[above];
    if (gap <= WIDEST_GAP) return values[above] + ((values[below] - values[above]) * (pressure - pres[above])) / gap;
    return values[[above, below].find((at) => Math.abs(pres[at] - pressure) <= slack)] ?? NaN;
  });
}

/** Top, bottom and flag of each run of levels with one flag over 1. Runs within `gap` are joined. */
function flaggedRuns(station, flags, gap) {
  const { pres } = levelsOf(station), runs = [], latest = {};
  flags.forEach((flag, at) => {
    if (!(flag >= 2 && flag <= 4)) return;
    const run = latest[flag], step = run ? pres[at] - run[1] : -1;
    if (step >= 0 && step <= (flags[at - 1] === flag ? Math.max(gap, WIDEST_GAP) : gap)) run[1] = pres[at];
    else runs.push((latest[flag] = [pres[at], pres[at], flag]));
  });
  return runs.sort((a, b) => a[2] - b[2]);
}

class Section {
  constructor(onPick, onSelect) {
    const count = DATA.stations.length;
    this.departure = false;
    this.deepest = Math.max(10, ...DATA.stations.map((station) => station.span[1]));
    this.pressure = new Bokeh.Range1d({ ...this.whole(), min_interval: 5 });
    const figure = (this.figure = newFigure({
      x_range: new Bokeh.Range1d({ start: -0.5, end: count - 0.5 }), y_range: this.pressure,
      x_axis_label: "Cycle", y_axis_label: "Pressure (dbar)", min_border_left: 62, min_border_top: 14,
      background_fill_color: COLOUR("faint"), // where there is no value, since white is no departure
      js_event_callbacks: {
        tap: [{ execute: (event) => onPick(Math.round(event.x)) }],
        selectiongeometry: [{ execute: (event) => event.final && onSelect(this.boxOf(event.geometry)) }],
      },
    }));
    labelCycles(figure);
    this.mapper = new Bokeh.LinearColorMapper({ palette: ["white"], nan_color: "rgba(0, 0, 0, 0)" });
    this.image = newSource("image", "y", "dh");
    figure.image({ image: field("image"), x: -0.5, dw: count, y: field("y"), dh: field("dh"), source: this.image, color_mapper: this.mapper });
    this.bar = new Bokeh.ColorBar({ color_mapper: this.mapper, width: 14, padding: 6, title_text_font_style: "normal" });
    figure.add_layout(this.bar, "right");
    [this.bars, this.box] = [0, 1].map(() => newSource("left", "right", "top", "bottom", "colour"));
    const edges = Object.fromEntries(["left", "right", "top", "bottom"].map((name) => [name, field(name)]));
    this.proposals = newSource("x", "pres");
    this.marks = [
      figure.quad({ ...edges, source: this.bars, fill_color: field("colour"), line_color: null }),
      figure.scatter(field("x"), field("pres"), {
        source: this.proposals, size: count > 100 ? 4.5 : 6, fill_color: COLOUR("proposal"), line_color: "white", line_width: 0.6,
      }),
    ];
    figure.quad({ ...edges, source: this.box, fill_color: "white", fill_alpha: 0.3, line_color: COLOUR("selected"), line_width: 3 });
    const select = new Bokeh.BoxSelectTool({ renderers: [] });
    const zoom = new Bokeh.WheelZoomTool({ dimensions: "height", speed: 1 / 400 });
    figure.add_tools(select, zoom);
    figure.toolbar.setv({ active_drag: select, active_scroll: zoom });
    this.shown = Bokeh.Plotting.show(figure, "#section").then((view) => (this.view = view));
    figure.properties.inner_width.change.connect(() => this.point(this.at));
    this.pressure.change.connect(() => {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.draw(this.rows), 150); // once the wheel has come to rest
    });
    const section = document.getElementById("section");
    section.onmousemove = (event) => this.tell(event.clientX - section.getBoundingClientRect().left, event.clientY - section.getBoundingClientRect().top);
    section.onmouseleave = () => (document.getElementById("under-pointer").textContent = "");
  }

  whole() {
    return { start: 1.02 * this.deepest, end: -0.02 * this.deepest };
  }

  /** The stations and pressures in a dragged box. An end that is past all their levels is open. */
  boxOf({ x0, x1, y0, y1 }) {
    const place = (x) => Math.min(Math.max(Math.round(x), 0), DATA.stations.length - 1);
    const first = place(Math.min(x0, x1)), last = place(Math.max(x0, x1));
    const top = Math.round(Math.min(y0, y1)), bottom = Math.round(Math.max(y0, y1));
    const spans = DATA.stations.slice(first, last + 1).map((station) => station.span);
    return {
      first, last,
      top: spans.every((span) => top <= span[0]) ? null : top,
      bottom: spans.every((span) => bottom >= span[1]) ? null : bottom,
    };
  }

  draw(rows) {
    this.rows = rows;
    document.getElementById("under-pointer").textContent = "";
    const stations = DATA.stations, { end: top, start: bottom } = this.pressure, step = (bottom - top) / BINS;
    const pressures = Array.from({ length: BINS }, (_, bin) => top + (bin + 0.5) * step);
    let columns = stations.map((station) => oxygenAt(pressures, station, rows));
    if (this.departure) columns = this.departures(columns);
    this.shownValues = { columns, top, step };
    const image = new Float32Array(BINS * stations.length);
    columns.forEach((column, at) => column.forEach((value, bin) => (image[bin * stations.length + at] = value)));
    this.colour(image);
    const array = Bokeh.require("core/util/ndarray").ndarray(image, { dtype: "float32", shape: [BINS, stations.length] });
    this.image.data = { image: [array], y: [top], dh: [bottom - top] };
    this.drawFlags(rows, step);
  }

  /**
   * The neighbours at a pressure are the nearest profiles that reach it, since many floats go deep
   * only now and then. Raw values meet only raw ones, or the gain would look like a fault.
   */
  departures(columns) {
    const departures = columns.map((column) => column.map(() => NaN));
    for (const isRaw of [true, false]) {
      const alike = DATA.stations.filter((station) => !station.arrays.adjusted === isRaw).map(({ at }) => at);
      for (let bin = 0; bin < BINS; bin++) {
        const places = alike.filter((at) => Number.isFinite(columns[at][bin])), values = places.map((at) => columns[at][bin]);
        places.forEach((at, rank) => {
          const around = values.slice(Math.max(0, rank - REACH), rank).concat(values.slice(rank + 1, rank + 1 + REACH));
          departures[at][bin] = values[rank] - median(around);
        });
      }
    }
    return departures;
  }

  colour(image) {
    const [low, high] = spread(image, this.departure ? 0.02 : 0.005), most = Math.max(LEAST_DEPARTURE, -low, high);
    const { RdBu11, Viridis256 } = Bokeh.Palettes;
    if (this.departure) this.mapper.setv({ palette: RdBu11, low: -most, high: most });
    else this.mapper.setv({ palette: Viridis256, low, high: Math.max(high, low + 1) });
    const count = DATA.stations.length, raw = DATA.stations.filter((station) => !station.arrays.adjusted).length;
    const what = `${raw === count ? "Raw" : "Adjusted"} oxygen${this.departure ? " less the neighbours' median" : ""} (µmol/kg)`;
    this.bar.title = raw && raw < count ? `${what}, raw in ${raw} of ${count} profiles` : what;
  }

  /** Flags are narrower than their profile, so that the colours show between them. */
  drawFlags(rows, step) {
    const bars = { left: [], right: [], top: [], bottom: [], colour: [] }, proposals = { x: [], pres: [] };
    const proposal = COLOUR("proposal"), half = Math.min(0.25, 0.004 * DATA.stations.length);
    for (const station of DATA.stations) {
      const bar = (top, bottom, colour) => {
        const values = { left: station.at - half, right: station.at + half, top: top - step / 2, bottom: bottom + step / 2, colour };
        for (const name in values) bars[name].push(values[name]);
      };
      for (const [top, bottom, flag] of flaggedRuns(station, flagsOf(station, rows).settled, step)) bar(top, bottom, FLAG_COLOURS[flag]);
      for (const row of distinct(rowsOn(station, rows)).filter(isOpen)) {
        const top = row.top ?? station.span[0], bottom = row.bottom ?? station.span[1];
        if (bottom > top) bar(top, bottom, proposal);
        proposals.x.push(station.at);
        proposals.pres.push((top + bottom) / 2);
      }
    }
    this.bars.data = bars;
    this.proposals.data = proposals;
  }

  showFlags(shown) {
    for (const renderer of this.marks) renderer.visible = shown;
  }

  /** Say what lies under the pointer, which is given in pixels. */
  tell(x, y) {
    if (!this.view) return;
    const { x_scale, y_scale } = this.view.frame, { columns, top, step } = this.shownValues;
    const at = Math.round(x_scale.invert(x)), pressure = y_scale.invert(y);
    const value = columns[at]?.[Math.floor((pressure - top) / step)];
    const oxygen = Number.isFinite(value) ? `: ${value.toFixed(1)} µmol/kg` : "";
    const text = value === undefined ? "" : `Cycle ${DATA.stations[at].name}, ${pressure.toFixed(0)} dbar${oxygen}`;
    document.getElementById("under-pointer").textContent = text;
  }

  point(at) {
    this.at = at;
    if (!this.view) return void this.shown.then(() => this.point(this.at));
    document.getElementById("pointer").style.left = `${this.view.frame.x_scale.compute(at)}px`;
  }

  select(box) {
    const boxes = box ? [box] : [], { start, end } = this.whole();
    this.box.data = {
      left: boxes.map(({ first }) => first - 0.5), right: boxes.map(({ last }) => last + 0.5),
      top: boxes.map(({ top }) => top ?? end), bottom: boxes.map(({ bottom }) => bottom ?? start),
    };
  }

  fit() {
    this.pressure.setv(this.whole());
  }

  zoomTo(box) {
    if (!box) return;
    const top = box.top ?? 0, bottom = box.bottom ?? this.deepest, margin = Math.max(0.1 * (bottom - top), 5);
    this.pressure.setv({ start: bottom + margin, end: top - margin });
  }

  scroll(share) {
    const { start, end } = this.pressure, shift = share * (start - end);
    this.pressure.setv({ start: start + shift, end: end + shift });
  }
}
