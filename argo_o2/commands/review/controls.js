// The buttons, keys and lists that tie the table to the plots.
/* global DATA, Decisions, Overview, Panels, Saver, Section, covered, isOfOneCycle, isOpen,
   isProposal, levelsOf, neighboursOf, rowForBox, rowsFor, rowsOn, stationsOf */
"use strict";

const $ = (id) => document.getElementById(id);
const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const MODES = { R: "not adjusted", A: "adjusted in real time", D: "delayed mode" };

const MOST_LISTED = 200; // rows

let current = 0;
let selection = []; // levels, or "whole"
let box = null; // the section's selection: the places of its first and last station, top and bottom
let askedFlag = null;
let section = null; // made when it is first shown

const decisions = new Decisions(DATA.table.rows, DATA.isNew, redraw);
const saver = new Saver(decisions);
const overview = new Overview(go);
const panels = new Panels((levels) => {
  selection = levels;
  ask(null);
});

const station = () => DATA.stations[current];
const rowsHere = () => rowsOn(station(), decisions.rows);
const inSection = () => !$("section").hidden;
const plot = () => (inSection() ? section : panels);

function press(chosen, other) {
  $(chosen).setAttribute("aria-pressed", true);
  $(other).setAttribute("aria-pressed", false);
}

function describe({ about, mode, arrays }) {
  const lacking = panels.axis === "sigma" && !arrays.sigma && "no density is known";
  return [lacking, about, mode === "R" && arrays.adjusted ? "as adjust would write it" : MODES[mode]].filter(Boolean).join(", ");
}

function go(at) {
  current = Math.min(Math.max(at, 0), DATA.stations.length - 1);
  $("slider").value = current;
  $("station").textContent = `Cycle ${station().cycle}, ${station().direction === "D" ? "descent" : "ascent"}`;
  $("about").textContent = describe(station());
  if (inSection()) {
    section.point(current);
  } else {
    overview.point(current);
    panels.draw(station(), neighboursOf(station()), decisions.rows);
  }
  listRows();
  ask(null);
}

function redraw() {
  panels.select([]);
  selection = [];
  box = null;
  if (inSection()) {
    section.select(null);
    section.draw(decisions.rows);
  } else {
    overview.drawFlags(decisions.rows);
  }
  go(current);
  tellTotals();
}

function showSection(shown) {
  for (const id of ["section", "section-legend"]) $(id).hidden = !shown;
  for (const id of ["overview", "panels", "legend", "whole"]) $(id).hidden = shown;
  document.querySelector("main").classList.toggle("section", shown);
  if (shown) press("show-section", "show-profile");
  else press("show-profile", "show-section");
  if (shown) section ??= new Section(openCycle, selectBox);
  redraw();
}

function openCycle(at) {
  current = Math.min(Math.max(at, 0), DATA.stations.length - 1);
  showSection(false);
}

function selectBox(chosen) {
  box = chosen;
  section.select(box);
  listRows();
  ask(null);
}

function plotAgainst(axis) {
  if (axis === "sigma") press("by-density", "by-pressure");
  else press("by-pressure", "by-density");
  panels.setAxis(axis);
  go(current);
}

function colourBy(departure) {
  if (departure) press("by-departure", "by-oxygen");
  else press("by-oxygen", "by-departure");
  section.departure = departure;
  section.draw(decisions.rows);
}

function tellTotals() {
  const own = decisions.rows.filter((row) => row.ranges.length), open = own.filter(isOpen).length;
  $("totals").textContent =
    `${plural(own.length, "row")}. ` +
    (open ? `Open proposals: ${open}. ${decisions.saved ? "They apply" : "Once saved, they apply"} unless you reject them.` : "No proposal is open.");
  $("accept-all").disabled = $("reject-all").disabled = !open;
  $("undo").disabled = !decisions.earlier.length;
  $("save").textContent = decisions.unsaved ? "Save changes" : saver.written ? "Saved" : "Save";
}

function placeOf(row) {
  const { top, bottom } = row;
  let place = top === bottom ? `${top} dbar` : `${top ?? "surface"} to ${bottom === null ? "bottom" : `${bottom} dbar`}`;
  if (top === null && bottom === null) place = "all levels";
  if (row.profile !== null) place += ` of profile ${row.profile}`;
  return isOfOneCycle(row) ? place : `${place} in cycles ${row.cycle}`;
}

function listRows() {
  const element = (tag, textContent, onclick) => Object.assign(document.createElement(tag), { textContent, onclick });
  const rows = box ? rowsInBox() : [...rowsHere()].sort((a, b) => (a.top ?? -1e9) - (b.top ?? -1e9));
  $("rows").classList.toggle("dense", Boolean(box));
  $("scope").textContent = box ? "In the selection" : "This cycle";
  const items = rows.slice(0, MOST_LISTED).map((row) => {
    const item = element("li", "");
    item.className = isOpen(row) ? "open" : row.flag === 1 ? "rejected" : "";
    const text = `${box && isOfOneCycle(row) ? `${row.cycle}, ` : ""}${placeOf(row)}: ${[row.flag > 1 && row.flag, row.raw && "raw too", row.reason].filter(Boolean).join(", ")}`;
    item.append(element("span", text, () => {
      if (inSection()) openCycle(box ? stationsOf(row)[0].at : current);
      const levels = covered(row, station());
      panels.zoomTo(levels);
      panels.select(levels);
    }));
    const reach = isOfOneCycle(row) ? "" : " in all";
    if (!isProposal(row)) {
      item.append(element("button", `Remove${reach}`, () => decisions.remove(row, current)));
    } else {
      if (isOpen(row) || row.flag === 1) item.append(element("button", `Accept${reach}`, () => decisions.answer([row], true, current)));
      if (row.flag !== 1) item.append(element("button", `Reject${reach}`, () => decisions.answer([row], false, current)));
    }
    return item;
  });
  if (rows.length > MOST_LISTED) items.push(element("li", `and ${rows.length - MOST_LISTED} more`));
  $("rows").replaceChildren(...(items.length ? items : [box ? "No row lies wholly inside it." : "The table has no row for this cycle."]));
}

/** The rows that flag nothing outside the section's selection. */
function rowsInBox() {
  const top = (box.top ?? -Infinity) - DATA.slack, bottom = (box.bottom ?? Infinity) + DATA.slack;
  const inside = (row, { at, span }) =>
    box.first <= at && at <= box.last && (row.top ?? span[0]) >= top && (row.bottom ?? span[1]) <= bottom;
  const near = new Set(DATA.stations.slice(box.first, box.last + 1).flatMap((one) => rowsOn(one, decisions.rows)));
  return [...near].filter((row) => stationsOf(row).every((one) => inside(row, one)));
}

/** The proposals wholly inside the selection, or without one the open ones of this cycle. None reaches other cycles. */
function proposalsInHand() {
  if (box) {
    // A wide drag must not overturn the answers that were given one by one.
    const inside = rowsInBox().filter(isProposal);
    return inside.some(isOpen) ? inside.filter(isOpen) : inside;
  }
  const here = rowsHere().filter((row) => isProposal(row) && isOfOneCycle(row));
  if (selection === "whole" || !selection.length) return here.filter(isOpen);
  const chosen = new Set(selection);
  return here.filter((row) => touches(row, chosen) && covered(row, station()).every((at) => chosen.has(at)));
}

function touches(row, levels) {
  return covered(row, station()).some((at) => levels.has(at));
}

/** What is selected, in words, or "" for nothing. */
function selected() {
  if (box) {
    const row = rowForBox(box);
    return isOfOneCycle(row) ? `${placeOf(row)} in cycle ${row.cycle}` : placeOf(row);
  }
  return selection === "whole" ? "the whole cycle" : selection.length ? plural(selection.length, "level") : "";
}

/** Ask for the reason of a flag on the selection, or with null stop asking. */
function ask(flag) {
  const what = selected();
  askedFlag = what ? flag : null;
  const hint = inSection() ? "Click to open a cycle. Drag to select cycles and pressures." : "Drag over levels to select them.";
  $("selection").textContent = what ? `Selected: ${what}. Press 2, 3 or 4.` : hint;
  $("marking").hidden = $("selection").hidden = askedFlag !== null;
  $("ask").hidden = askedFlag === null;
  for (const button of document.querySelectorAll("[data-flag]")) button.disabled = !what;
  $("accept").disabled = $("reject").disabled = !proposalsInHand().length;
  if (askedFlag === null) return $("reason").blur();
  // The last reason is offered again, but never as a text that goes into the archive.
  const published = (box ? box.top === null && box.bottom === null : selection === "whole") && flag === 4;
  if (published) $("reason").value = "";
  const chosen = new Set(selection === "whole" ? [] : selection);
  const there = box ? proposalsInHand() : rowsHere().filter((row) => isProposal(row) && touches(row, chosen));
  const worse = there.some((row) => row.flag > flag);
  $("question").textContent = `Reason for flag ${flag} on ${what}` +
    (published ? ". It becomes the file's calibration comment:" :
      worse ? ". A proposal there keeps its worse flag until you reject it:" : ":");
  $("raw-choice").hidden = flag !== 4;
  $("reason").focus();
  $("reason").select();
}

function selectWhole() {
  if (inSection()) return selectBox({ first: current, last: current, ...box, top: null, bottom: null });
  panels.select([...levelsOf(station()).pres.keys()]);
  selection = "whole";
  ask(null);
}

function nextOpen() {
  const count = DATA.stations.length;
  for (let step = 1; step <= count; step++) {
    const at = (current + step) % count;
    if (rowsOn(DATA.stations[at], decisions.rows).some(isOpen)) return go(at);
  }
}

function undo() {
  current = decisions.undo() ?? current;
  redraw();
}

async function save() {
  if (askedFlag !== null) $("reason").form.requestSubmit(); // a flag whose reason is being typed counts
  const trouble = await saver.save();
  $("trouble").hidden = !trouble;
  $("trouble-text").textContent = trouble && `Not saved: ${trouble}. Your work is still on this page.`;
  tellTotals();
}

const ACTIONS = {
  previous: () => go(current - 1),
  next: () => go(current + 1),
  undo,
  save,
  download: () => {
    saver.download();
    tellTotals();
  },
  "show-profile": () => showSection(false),
  "show-section": () => showSection(true),
  "by-pressure": () => plotAgainst("pres"),
  "by-density": () => plotAgainst("sigma"),
  "by-oxygen": () => colourBy(false),
  "by-departure": () => colourBy(true),
  whole: selectWhole,
  cancel: () => ask(null),
  accept: () => decisions.answer(proposalsInHand(), true, current),
  reject: () => decisions.answer(proposalsInHand(), false, current),
  "accept-all": () => decisions.answer(decisions.rows.filter(isOpen), true, current),
  "reject-all": () => decisions.answer(decisions.rows.filter(isOpen), false, current),
};
const KEYS = {
  arrowleft: ACTIONS.previous,
  arrowright: ACTIONS.next,
  arrowup: () => plot().scroll(-0.2),
  arrowdown: () => plot().scroll(0.2),
  home: () => go(0),
  end: () => go(Infinity),
  escape: () => (inSection() ? selectBox(null) : panels.select([])),
  v: () => showSection(!inSection()),
  d: () => (inSection() ? colourBy(!section.departure) : plotAgainst(panels.axis === "pres" ? "sigma" : "pres")),
  n: nextOpen,
  c: selectWhole,
  a: ACTIONS.accept,
  r: ACTIONS.reject,
  u: undo,
  s: save,
  z: () => (inSection() ? section.zoomTo(box) : panels.zoomTo(panels.levels.selected.indices)),
  0: () => plot().fit(),
  2: () => ask(2),
  3: () => ask(3),
  4: () => ask(4),
};

for (const [id, action] of Object.entries(ACTIONS)) $(id).onclick = action;
for (const button of document.querySelectorAll("[data-flag]")) button.onclick = () => ask(Number(button.dataset.flag));
$("slider").oninput = () => go(Number($("slider").value));
$("with-flags").onchange = () => section.showFlags($("with-flags").checked);
$("substitute-legend").hidden = !panels.hasSubstitute;
$("panels").ondblclick = () => panels.fit();
$("ask").onsubmit = (event) => {
  event.preventDefault();
  const reason = $("reason").value.trim().replace(/\s+/g, " ");
  const how = [askedFlag, reason, askedFlag === 4 && $("raw").checked];
  decisions.add(box ? [rowForBox(box, ...how)] : rowsFor(station(), selection, ...how), current);
};
document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  if (askedFlag !== null) return key === "escape" && ask(null);
  const action = event.ctrlKey || event.metaKey ? { z: undo, s: save }[key] : !event.altKey && KEYS[key];
  if (action) {
    event.preventDefault();
    action();
  }
});
window.addEventListener("beforeunload", (event) => (decisions.unsaved || askedFlag !== null) && event.preventDefault());

redraw();
Promise.all([overview.shown, panels.shown]).then(() => (document.body.dataset.ready = "yes"));
