// The plan being edited. Lines are never changed in place, so an undo step is just the earlier list.
export const SLOTS = 48;
export const PRIORITY = -2; // Columns before the slots, which are counted from 0.
export const SUB_PRIORITY = -1;
const LAST_PRIORITY = 99;
const MOST_KWH = 1e9;
const MOST_PRIORITY = 999;
const UNDO_STEPS = 200;

export const sum = (figures) => figures.reduce((total, figure) => total + figure, 0);
export const keyOf = (line) => [line.item, line.group, line.point, line.counterparty].join("/");
export const partnerOf = (line) => line.counterparty.replace(/^(JSPT|J1HR).*/, "$1");
export const tradeOf = (line) => line.counterparty && `${line.item}:${partnerOf(line)}`;
export const mostIn = (column) => (column < 0 ? MOST_PRIORITY : MOST_KWH);
export const blankIn = (column) => (column < 0 ? LAST_PRIORITY : 0);

export function newLine(item, group, point, counterparty, ranks = [LAST_PRIORITY, LAST_PRIORITY], kwh = null) {
  return { item, group, point, counterparty, ranks, kwh: kwh ?? Array(SLOTS).fill(0) };
}

export const fromWire = (plan) =>
  plan.lines.map((line, row) => newLine(...line.slice(0, 4), line.slice(4), plan.kwh[row]));

export function toWire(lines) {
  return {
    lines: lines.map((line) => [line.item, line.group, line.point, line.counterparty, ...line.ranks]),
    kwh: lines.map((line) => line.kwh),
  };
}

// Lines by a name that stays the same from one version to the next, even if a line is listed twice.
export function byName(lines) {
  const seen = new Map();
  return new Map(lines.map((line) => {
    const key = keyOf(line);
    seen.set(key, (seen.get(key) ?? 0) + 1);
    return [`${key}#${seen.get(key)}`, line];
  }));
}

// Takes "1,200" and full-width digits as a spreadsheet would. Gives null for anything that is not a figure.
export function readFigure(text, column) {
  const plain = text.normalize("NFKC").trim();
  if (!/^(\d+|\d{1,3}(,\d{3})+)(\.0*)?$/.test(plain)) return null;
  const figure = Number(plain.replaceAll(",", ""));
  return figure <= mostIn(column) ? figure : null;
}

export const figureAt = (line, column) => (column < 0 ? line.ranks.at(column) : line.kwh[column]);

export class Sheet extends EventTarget {
  lines = [];
  inForce = new Map();
  references = {}; // The other side's figures, by trade.
  firstOpen = 0;
  #undo = [];
  #redo = [];

  load(state) {
    this.lines = fromWire(state.plan);
    this.inForce = byName(state.inForce ? fromWire(state.inForce) : this.lines);
    this.firstOpen = state.firstOpen;
    this.#undo = [];
    this.#redo = [];
    this.redraw();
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

  // Takes [row, column, figure]s as one step. Gives how many could be set, and how many a closed slot kept out.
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

  // Each slot's sum, by what `group` makes of a line.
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
