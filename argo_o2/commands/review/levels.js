// The float's levels, as packing.py packed them, and the flags that a table's rows give them.
/* global isOfOneCycle, isOpen */
/* exported flagsOf, neighboursOf, rowForBox, rowsFor */
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);

/** A station's arrays by name, with NaN for what is missing. */
function levelsOf(station) {
  if (!station.levels) {
    const profile = station.profiles.flatMap(([index, count]) => Array(count).fill(index));
    station.levels = { profile };
    for (const [name, [kind, step, zero]] of Object.entries(DATA.arrays)) {
      const text = atob(station.arrays[name] ?? "");
      const bytes = new Uint8Array(text.length);
      for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
      const stored = new { "<f4": Float32Array, "<i2": Int16Array, i1: Int8Array }[kind](bytes.buffer);
      const values = (station.levels[name] = Array(profile.length).fill(NaN));
      for (let at = 0; at < stored.length; at++) {
        if (kind !== "<i2" || stored[at] !== -32768) values[at] = zero + step * stored[at];
      }
    }
  }
  return station.levels;
}

/** Up to two stations of the same direction on each side. */
function neighboursOf(station) {
  const alike = DATA.stations.filter((other) => other.direction === station.direction), at = alike.indexOf(station);
  return alike.slice(Math.max(0, at - 2), at + 3).filter((other) => other !== station);
}

function holds(row, station) {
  return row.ranges.some(
    ([first, last, direction]) =>
      first <= station.cycle && station.cycle <= (last ?? Infinity) &&
      (direction === "" || direction === station.direction),
  );
}

const PLACES = new Map(); // by cycle, where its stations stand in DATA.stations
DATA.stations.forEach((station, at) => {
  station.at = at;
  PLACES.set(station.cycle, [...(PLACES.get(station.cycle) ?? []), station]);
});

function stationsOf(row) {
  const candidates = isOfOneCycle(row) ? (PLACES.get(row.ranges[0][0]) ?? []) : DATA.stations;
  return row.ranges.length ? candidates.filter((station) => holds(row, station)) : [];
}

let sorted = {}; // the newest list of rows by station, and the flags that they give

/** The rows on one station. */
function rowsOn(station, rows) {
  if (sorted.rows !== rows) {
    sorted = { rows, byStation: DATA.stations.map(() => []), flags: [] };
    for (const row of rows) for (const { at } of stationsOf(row)) sorted.byStation[at].push(row);
  }
  return sorted.byStation[station.at];
}

/** The first of each set of rows that look alike, so that many of them cost no more than one. */
function distinct(rows) {
  const seen = new Set();
  return rows.filter((row) => {
    const key = `${row.top} ${row.bottom} ${row.profile} ${row.flag} ${isOpen(row)}`;
    return !seen.has(key) && seen.add(key);
  });
}

/** The first place from `low` up to `high` for which a test holds, if it holds for all after it. */
function firstWhere(low, high, test) {
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The levels that a row finds, by the same rule as `adjust`. Each profile's are in order. */
function covered(row, station) {
  const top = (row.top ?? -Infinity) - DATA.slack, bottom = (row.bottom ?? Infinity) + DATA.slack;
  const { pres } = levelsOf(station), found = [];
  let start = 0;
  for (const [index, count] of station.profiles) {
    const end = start + count;
    if ((row.profile ?? index) === index) {
      for (let at = firstWhere(start, end, (at) => pres[at] >= top); at < end && pres[at] <= bottom; at++) found.push(at);
    }
    start = end;
  }
  return found;
}

/** Each level's flag and cause under some rows, and whether an open proposal is on it. */
function flagsOf(station, rows) {
  const own = rowsOn(station, rows);
  if (sorted.flags[station.at]) return sorted.flags[station.at];
  const levels = levelsOf(station);
  const flag = [...levels.flag], cause = levels.cause.map((at) => DATA.causes[at] ?? "");
  const proposed = flag.map(() => false), settled = [...flag]; // the flags without the open proposals
  for (const row of distinct(own)) {
    const open = isOpen(row);
    for (const at of covered(row, station)) {
      if (open) proposed[at] = true;
      else settled[at] = Math.max(settled[at], row.flag);
      if (row.flag > flag[at]) {
        flag[at] = row.flag;
        cause[at] = `${open ? "proposed" : "operator"}${row.reason && ": "}${row.reason}`;
      }
    }
  }
  return (sorted.flags[station.at] = { flag, cause, proposed, settled });
}

/** A person's row on all levels of some ranges of cycles, each as [first, last, direction]. */
function newRow(ranges, stations, flag, reason, raw) {
  const cycle = ranges.map(([first, last, way]) => (first === last ? `${first}${way}` : `${first}-${last}${way}`)).join(",");
  const parameter = stations.find((station) => station.optode)?.optode ?? null;
  return { wmo: DATA.wmo, cycle, ranges, top: null, bottom: null, profile: null, flag, reason, raw, parameter, extra: [] };
}

/** One row for a box in the section. It leaves out a twin profile that lies just outside. */
function rowForBox({ first, last, top, bottom }, flag, reason, raw) {
  const stations = DATA.stations.slice(first, last + 1), from = stations[0], to = stations.at(-1);
  let ranges = [[from.cycle, to.cycle, from.direction]];
  if (stations.some((station) => station.direction !== from.direction)) {
    // A cycle's descent comes before its ascent.
    const head = from.direction === "A", tail = to.direction === "D";
    const start = from.cycle + Number(head), end = to.cycle - Number(tail);
    ranges = [head && [from.cycle, from.cycle, "A"], start <= end && [start, end, ""], tail && [to.cycle, to.cycle, "D"]].filter(Boolean);
  }
  return { ...newRow(ranges, stations, flag, reason, raw), top, bottom };
}

/** Rows that find just these levels: one for each unbroken run, or one for the "whole" cycle. */
function rowsFor(station, selection, flag, reason, raw) {
  const row = newRow([[station.cycle, station.cycle, station.direction]], [station], flag, reason, raw);
  if (selection === "whole") return [row];
  const levels = levelsOf(station), runs = [];
  for (const at of [...selection].sort((a, b) => a - b)) {
    const run = runs.at(-1);
    if (run && run.last === at - 1 && levels.profile[at] === levels.profile[at - 1]) run.last = at;
    else runs.push({ first: at, last: at });
  }
  return runs.map(({ first, last }) => {
    const [top, bottom] = [first, last].map((at) => Number(levels.pres[at].toFixed(3)));
    const own = levels.profile[first];
    const shared = covered({ top, bottom }, station).some((at) => levels.profile[at] !== own);
    return { ...row, top, bottom, profile: shared ? own : null };
  });
}
