// The flag table: its rows, what a person does to them, and its text.
/* global DATA */
/* exported Decisions, isOfOneCycle, isOpen */
"use strict";

const ANSWER = / ?\((?:accepted|rejected(?:, was ([234]))?)\)$/;

/** Whether a row of this float began as a proposal. Any other is a person's own. */
function isProposal(row) {
  return row.ranges.length > 0 && Boolean(row.proposed);
}

/** Whether a row is a proposal that nobody has answered. It flags its levels all the same. */
function isOpen(row) {
  return isProposal(row) && row.flag === row.proposed && !ANSWER.test(row.reason);
}

function isOfOneCycle(row) {
  return row.ranges.length === 1 && row.ranges[0][0] === row.ranges[0][1];
}

/** Rows are never changed in place, so each earlier list is a state to return to. */
class Decisions {
  constructor(rows, isNew, onChange) {
    this.rows = rows;
    this.saved = isNew && rows.length ? null : rows; // proposals that are in no table yet
    this.earlier = [];
    this.onChange = onChange;
  }

  get unsaved() {
    return this.rows !== this.saved;
  }

  change(rows, station) {
    this.earlier.push({ rows: this.rows, station });
    this.rows = rows;
    this.onChange();
  }

  add(rows, station) {
    this.change([...this.rows, ...rows], station);
  }

  remove(row, station) {
    this.change(this.rows.filter((other) => other !== row), station);
  }

  /** A rejected proposal stays in the table with flag 1, so that `screen` remembers it. */
  answer(rows, accepted, station) {
    const chosen = new Set(rows);
    const answered = (row) => {
      // A flag that a person gave the proposal by hand outlasts its rejection.
      const own = row.flag !== 1 ? row.flag : Number(row.reason.match(ANSWER)?.[1] ?? row.proposed);
      const answer = accepted ? "accepted" : own === row.proposed ? "rejected" : `rejected, was ${own}`;
      return { ...row, flag: accepted ? own : 1, reason: `${row.reason.replace(ANSWER, "")} (${answer})`.trim() };
    };
    if (chosen.size) this.change(this.rows.map((row) => (chosen.has(row) ? answered(row) : row)), station);
  }

  /** Take the last change back, and return the station at which it was made. */
  undo() {
    const state = this.earlier.pop();
    if (state) this.rows = state.rows;
    return state?.station;
  }

  /** How the rows differ from those of the table that the page opened with. */
  edit() {
    const opened = new Map(DATA.table.rows.filter((row) => row.line).map((row) => [row.line, row]));
    const edit = { added: [], answered: [] };
    for (const row of this.rows.filter((row) => row.ranges.length)) {
      if (!row.line) edit.added.push(Object.fromEntries(DATA.columns.map((name) => [name, row[name] ?? null])));
      else if (row !== opened.get(row.line)) edit.answered.push([row.line, row.flag, row.reason]);
      opened.delete(row.line);
    }
    return { ...edit, removed: [...opened.keys()] };
  }

  /** The whole table, for a download. */
  text() {
    const used = (name) => DATA.usualColumns.includes(name) || this.rows.some((row) => cellOf(row, name) !== "");
    const names = DATA.columns.filter(used), extra = DATA.table.extraColumns;
    const lines = [
      ...DATA.table.remarks.map((remark) => remark.replace(/^#* ?/, "# ")),
      [...names, ...extra.map(asText)].map(quoted).join(","),
      ...this.rows.map((row) =>
        [...names.map((name) => cellOf(row, name)), ...extra.map((_, at) => asText(row.extra[at] ?? ""))]
          .map(quoted).join(","),
      ),
    ];
    const text = lines.join("\n") + "\n";
    // Without a byte-order mark, a spreadsheet takes UTF-8 for its own code page.
    return /\P{ASCII}/u.test(text) ? "\ufeff" + text : text;
  }
}

function cellOf(row, name) {
  const value = row[name] ?? (name === "proposed" ? row.proposedText : null) ?? "";
  if (typeof value === "boolean") return value ? "yes" : "";
  if (typeof value === "number") return String(value);
  // Another float's row is as it stood in the file, so its reason has its apostrophe already.
  return name === "reason" && row.ranges.length ? value.replace(/^(?='*[=+\-@])/, "'") : asText(value);
}

/** An apostrophe keeps a spreadsheet from taking text for a formula. */
function asText(text) {
  return /^[=+\-@]/.test(text) && Number.isNaN(Number(text)) ? `'${text}` : text;
}

function quoted(cell) {
  return /[",;\t\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}
