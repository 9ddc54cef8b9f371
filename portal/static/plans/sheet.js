// The plan being edited. Lines are never changed in place, so an undo step is just the earlier list.
export const SLOTS = 48;
export const PRIORITY = -2; // Columns before the slots, which are counted from 0.
const LAST_PRIORITY = 99;
const MAX_KWH = 1e9;
const MAX_PRIORITY = 999;
const UNDO_STEPS = 200;

export const sum = (figures) => figures.reduce((total, figure) => total + figure, 0);
export const keyOf = (line) => [line.item, line.group, line.point, line.counterparty].join("/");
export const partnerOf = (line) => line.counterparty.replace(/^(JSPT|J1HR).*/, "$1");
export const tradeOf = (line) => line.counterparty && `${line.item}:${partnerOf(line)}`;
export const maxValue = (column) => (column < 0 ? MAX_PRIORITY : MAX_KWH);
export const defaultValue = (column) => (column < 0 ? LAST_PRIORITY : 0);

export function newLine(item, group, point, counterparty, ranks = [LAST_PRIORITY, LAST_PRIORITY], kwh = null) {
  return { item, group, point, counterparty, ranks, kwh: kwh ?? Array(SLOTS).fill(0) };
}

export const parsePlan = (plan) =>
  plan.lines.map((line, row) => newLine(...line.slice(0, 4), line.slice(4), plan.kwh[row]));

export function serializePlan(lines) {
  return {
    lines: lines.map((line) => [line.item, line.group, line.point, line.counterparty, ...line.ranks]),
    kwh: lines.map((line) => line.kwh),
  };
}

// Returns a Map of the lines under keys that stay the same between versions, even if a line is listed twice.
export function byName(lines) {
  const seen = new Map();
  return new Map(lines.map((line) => {
    const key = keyOf(line);
    seen.set(key, (seen.get(key) ?? 0) + 1);
    return [`${key}#${seen.get(key)}`, line];
  }));
}

// Returns the whole number in `text`, which may have commas or full-width digits, or null if the column cannot take it.
export function parseFigure(text, column) {
  const plain = text.normalize("NFKC").trim();
  if (!/^(\d+|\d{1,3}(,\d{3})+)(\.0*)?$/.test(plain)) return null;
  const figure = Number(plain.replaceAll(",", ""));
  return figure <= maxValue(column) ? figure : null;
}

export const figureAt = (line, column) => (column < 0 ? line.ranks.at(column) : line.kwh[column]);

export class Sheet extends EventTarget {
  lines = [];
  inForce = new Map();
  references = {}; // The other side's figures, by trade.
  ranges = {}; // The computed forecast's figures, lows and highs, by member. The holder's are under "".
  filled = []; // The lines by name, before and after a button last changed them.
  firstOpen = 0;
  #undo = [];
  #redo = [];

  load(state) {
    this.lines = parsePlan(state.plan);
    this.inForce = byName(state.inForce ? parsePlan(state.inForce) : this.lines);
    this.firstOpen = state.firstOpen;
    this.#undo = [];
    this.#redo = [];
    this.filled = [];
    this.dispatchEvent(new Event("load"));
    this.redraw();
  }

  setInForce(plan) {
    this.inForce = byName(parsePlan(plan));
  }

  redraw() {
    this.dispatchEvent(new Event("redraw"));
  }

  #show(lines) {
    this.lines = lines;
    this.redraw();
    this.dispatchEvent(new Event("edit"));
  }

  replace(lines) {
    this.#undo = [...this.#undo.slice(-UNDO_STEPS), this.lines];
    this.#redo = [];
    this.#show(lines);
  }

  #step(from, to) {
    if (!from.length) return;
    to.push(this.lines);
    this.#show(from.pop());
  }

  undo() {
    this.#step(this.#undo, this.#redo);
  }
  redo() {
    this.#step(this.#redo, this.#undo);
  }

  isOpen(line, column) {
    return column < 0 ? Boolean(line.point) && this.firstOpen < SLOTS : column >= this.firstOpen;
  }

  // Sets each [row, column, figure] as one undo step. Returns how many were set, and how many were in closed slots.
  set(cells) {
    const lines = [...this.lines];
    const done = { set: 0, closed: 0 };
    let isChanged = false;
    for (const [row, column, figure] of cells) {
      const line = this.lines[row];
      const differs = figureAt(line, column) !== figure;
      if (!this.isOpen(line, column)) {
        done.closed += differs && column >= 0;
        continue;
      }
      done.set += 1;
      if (!differs) continue;
      if (lines[row] === line) lines[row] = { ...line, ranks: [...line.ranks], kwh: [...line.kwh] };
      if (column < 0) lines[row].ranks[column - PRIORITY] = figure;
      else lines[row].kwh[column] = figure;
      isChanged = true;
    }
    if (isChanged) this.replace(lines);
    return done;
  }

  // Groups the lines by `group(line)`, and returns a Map of each group's sums by slot.
  totals(group) {
    const sums = new Map();
    for (const line of this.lines) {
      const name = group(line);
      if (!sums.has(name)) sums.set(name, Array(SLOTS).fill(0));
      const total = sums.get(name);
      for (let slot = 0; slot < SLOTS; slot++) total[slot] += line.kwh[slot];
    }
    return sums;
  }
}
