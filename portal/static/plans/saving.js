// Keeping the draft on the server as the user types, and checking it after each save.
import { merge } from "./merge.js";
import { fetchJson, isSignedOut } from "./requests.js";
import { parsePlan, serializePlan, SLOTS } from "./sheet.js";
import { holders, setup, showStatus, text } from "./words.js";

const SAVE_DELAY_MS = 700;
const RETRY_DELAY_MS = 5000;
const SLOT_MS = 30 * 60 * 1000;
const CHECK_INTERVAL_MS = 30 * 1000; // A colleague or the other side may act at any moment.
const byId = (id) => document.getElementById(id);

export class Saver {
  #saved; // The lines as the server has them.
  #theirs = null; // What someone else saved, until the user has decided.
  #base = null; // The version in force that the user has combined with or chosen to replace, until that is saved.
  #bases = new WeakMap(); // The version that the lines take account of, just before and after each combining.
  #inForce; // The number of the version that the sheet compares its cells with.
  #replaced = null; // The number of the version that the page says the draft would replace.
  #queue = Promise.resolve();
  #timer;
  #gateTimer;
  #checks = 0;

  constructor(sheet, urls) {
    this.sheet = sheet;
    this.urls = urls;
    this.#load(setup);
    sheet.addEventListener("edit", () => {
      this.#base = this.#bases.get(sheet.lines) ?? this.#base;
      this.#saveIn(SAVE_DELAY_MS);
    });
    addEventListener("beforeunload", (event) => (this.isDirty || this.isTyping()) && event.preventDefault());
    setInterval(() => document.hidden || this.check(), CHECK_INTERVAL_MS);
    document.addEventListener("visibilitychange", () => document.hidden || this.#resume());
    addEventListener("focus", () => isSignedOut() && this.#resume());
    document.body.addEventListener("news", () => this.check());
  }

  isTyping() {
    return !byId("grid").querySelector("input").hidden;
  }

  get isDirty() {
    return this.sheet.lines !== this.#saved || this.#base !== null;
  }

  #resume() {
    if (this.isDirty) this.save();
    else this.check();
  }

  #showSaved(message, isWrong = false) {
    Object.assign(byId("saved"), { textContent: message, className: isWrong ? "unsaved" : "muted" });
  }

  #load(state) {
    this.sheet.load(state);
    [this.#saved, this.#base, this.#inForce] = [this.sheet.lines, null, state.version];
    this.#applyState(state);
  }

  #applyState(state) {
    this.state = state;
    if (!this.isDirty) this.#showSaved(state.saved); // An edit made during the save is still unsaved.
    byId("discard").hidden = !state.preview;
    for (const field of document.getElementsByName("stamp")) field.value = state.stamp;
    this.#scheduleGateClosure(state.firstOpen, Date.now() + 1000 * state.secondsToGate);
    this.check();
  }

  #scheduleGateClosure(firstOpen, gateTime) {
    clearTimeout(this.#gateTimer);
    if (this.sheet.firstOpen !== firstOpen) {
      this.sheet.firstOpen = firstOpen;
      this.sheet.redraw();
    }
    if (firstOpen >= SLOTS) return;
    const wait = gateTime - Date.now();
    this.#gateTimer = setTimeout(() => {
      if (wait > SLOT_MS) return this.#scheduleGateClosure(firstOpen, gateTime);
      this.#scheduleGateClosure(firstOpen + 1, gateTime + SLOT_MS);
      if (this.state.preview || this.isDirty) this.save(true);
      else this.check();
    }, Math.min(wait, SLOT_MS));
  }

  #saveIn(pause) {
    if (this.#theirs) return;
    if (!byId("saved").matches(".unsaved")) this.#showSaved(text("saving"));
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.save(), pause);
  }

  // Resolves to whether the server now has what is on the screen. Saves never overlap.
  save(always = false) {
    clearTimeout(this.#timer);
    this.#queue = this.#queue.then(() => this.#send(always));
    return this.#queue;
  }

  async #send(always) {
    if (this.#theirs) return false;
    if (!this.isDirty && !always) {
      this.#showSaved(this.state.saved);
      return true;
    }
    const [{ lines }, base] = [this.sheet, this.#base];
    const answer = await fetchJson(this.urls.save, { stamp: this.state.stamp, plan: serializePlan(lines), base });
    if (!answer) {
      this.#showSaved(text(isSignedOut() ? "signedOut" : "unsaved"), true);
      this.#saveIn(RETRY_DELAY_MS);
    } else if (answer.status === 409) this.#showConflict(answer);
    else if (answer.error) {
      this.#showSaved(answer.error, true);
      showStatus(answer.error, "error");
    }
    if (answer?.status !== 200) return false;
    if (answer.plan) {
      const typedSince = this.sheet.lines === lines ? null : merge(lines, this.sheet.lines, parsePlan(answer.plan));
      this.#load(answer);
      if (typedSince) this.sheet.replace(typedSince.lines);
      if (answer.firstOpen) showStatus(text("trimmed"), "warning");
      return false;
    }
    this.#saved = lines;
    if (this.#base === base) this.#base = null;
    this.#applyState(answer);
    return !this.isDirty;
  }

  #showConflict(theirs) {
    if (!this.isDirty && !this.isTyping()) {
      this.#load(theirs);
      return showStatus(text("followed"), "warning");
    }
    this.#theirs = theirs;
    const { clashes } = merge(this.#saved, this.sheet.lines, parsePlan(theirs.plan));
    this.#showSaved(text("conflict"), true);
    byId("conflict-text").textContent = `${text("conflict")} ${theirs.saved} ${text("clashes", { cells: clashes })}`;
    byId("conflict").hidden = false;
    byId("conflict").scrollIntoView({ block: "nearest" });
  }

  resolve(keepMine) {
    const { lines } = merge(this.#saved, this.sheet.lines, parsePlan(this.#theirs.plan));
    this.#load(this.#theirs);
    this.#theirs = null;
    byId("conflict").hidden = true;
    if (keepMine) this.sheet.replace(lines);
  }

  // Records that the draft takes account of a version, by default the one that the page says it would replace.
  rebase(version = this.#replaced) {
    this.#base = version;
    byId("replaced").hidden = true;
    return this.save();
  }

  // Records that the lines `before` were combined with a version. Undoing that brings back the warning of it.
  combined(before, { base, version }) {
    this.#bases.set(before, base).set(this.sheet.lines, version);
    return this.rebase(version);
  }

  // Treats unsaved edits as saved, so that the browser does not warn about leaving the page.
  async forget() {
    clearTimeout(this.#timer);
    await this.#queue;
    [this.#saved, this.#base] = [this.sheet.lines, null];
  }

  // Called when the server checked another version of the draft. Unless a save in progress explains that, someone
  // else has changed it, and saving again fetches their version.
  async #catchUp() {
    const { stamp } = this.state;
    await this.#queue;
    if (stamp === this.state.stamp && !this.isDirty && !this.isTyping()) this.save(true);
  }

  #showReplaced({ replaced, version }) {
    const isNews = replaced && version !== this.#replaced;
    this.#replaced = replaced ? version : null;
    byId("replaced-text").innerHTML = replaced;
    byId("replaced").hidden = !replaced || this.#base !== null;
    if (isNews) showStatus(text("overtaken"), "warning");
    else if (!replaced && byId("status-message").textContent === text("overtaken")) showStatus("");
  }

  // Replacing the findings would take the keyboard away from a control among them, so that waits for another draft.
  #showFindings(html) {
    const panel = byId("check");
    if (panel.contains(document.activeElement) && panel.dataset.stamp === this.state.stamp) return;
    const fields = () => panel.querySelector("#closing-trade form")?.elements;
    const before = fields() && [fields().counterparty.value, fields().whole_lots.checked];
    panel.innerHTML = html;
    panel.dataset.stamp = this.state.stamp;
    if (before && fields()) [fields().counterparty.value, fields().whole_lots.checked] = before;
  }

  async check() {
    const checkNumber = ++this.#checks;
    const answer = this.sheet.firstOpen < SLOTS && (await fetchJson(`${this.urls.check}?version=${this.#inForce}`));
    if (checkNumber !== this.#checks || !answer) return;
    if (answer.stamp !== this.state.stamp) return this.#catchUp();
    if (answer.inForce) this.sheet.setInForce(answer.inForce);
    this.#inForce = answer.version;
    this.#showReplaced(answer);
    this.#showFindings(answer.html);
    const [name, level, count] = answer.refused
      ? ["checkRefused", "error", answer.refused]
      : answer.warnings
      ? ["checkWarnings", "warning", answer.warnings]
      : ["checkFine", "success"];
    Object.assign(byId("verdict"), { textContent: text(name, { count }), className: `badge ${level}`, hidden: false });
    document.querySelector(".lead").innerHTML = answer.deadline;
    Object.assign(holders, answer.holders);
    if (answer.forecast) byId("forecast").innerHTML = answer.forecast.html;
    this.sheet.ranges = answer.forecast?.ranges ?? {};
    this.sheet.references = answer.references;
    this.sheet.redraw();
  }
}
