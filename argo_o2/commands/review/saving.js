// Saving: through the server if the page came from one, and else as a download.
/* global DATA */
/* exported Saver */
"use strict";

const PATIENCE = 60000; // milliseconds

class Saver {
  constructor(decisions) {
    this.decisions = decisions;
    this.expected = DATA.version; // of the table on disk
    this.written = false;
    this.queue = Promise.resolve();
  }

  /** Resolves to "" if all went well, and else to the cause. One save waits for the last. */
  async save() {
    if (DATA.version) return (this.queue = this.queue.then(() => this.send()));
    this.download();
    return "";
  }

  async send() {
    const rows = this.decisions.rows;
    const body = JSON.stringify({ opened: DATA.version, expected: this.expected, ...this.decisions.edit() });
    this.written = false;
    try {
      const headers = { "Content-Type": "application/json" };
      const response = await fetch(location.href, { method: "POST", headers, body, signal: AbortSignal.timeout(PATIENCE) });
      const text = await response.text();
      if (!response.ok) return text || `the server answered ${response.status}`;
      this.expected = text;
    } catch {
      return "the server does not answer";
    }
    this.decisions.saved = rows;
    this.written = true;
    return "";
  }

  download() {
    const href = URL.createObjectURL(new Blob([this.decisions.text()], { type: "text/csv" }));
    Object.assign(document.createElement("a"), { href, download: DATA.tableName }).click();
    setTimeout(() => URL.revokeObjectURL(href), PATIENCE);
    this.decisions.saved = this.decisions.rows;
  }
}
