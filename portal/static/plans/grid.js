// Draws the plan. Only the lines in view are in the page, so 500 plants cost no more than 30.
import { byName, figureAt, PRIORITY, SLOTS, sum, tradeOf } from "./sheet.js";
import { columnName, element, nameOf, number, setup, text, timeOf, titleOf } from "./words.js";

const ROW_HEIGHT = 28; // As in plans.css.
const FEW_COLUMNS = 5; // As on a phone.
const BATCH = 10; // Lines are drawn in batches, so that most scrolling draws nothing.
// A supply point's 22 digits would leave no room for its name. The line under the grid gives them all.
const shortened = (code) => (code.length > 12 ? `…${code.slice(-7)}` : code);
const slots = [...Array(SLOTS).keys()];

// Replaces the parent's children, without moving those that are already in the right place.
function arrange(parent, children) {
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove();
  children.forEach((child, at) =>
    parent.children[at] === child || parent.insertBefore(child, parent.children[at] ?? null)
  );
}

export class Grid {
  shown = []; // The indexes of the sheet's lines that match the search.
  anchor = { row: 0, column: 0 }; // The rows of `anchor` and `cursor` are indexes into `shown`.
  cursor = { row: 0, column: 0 };
  search = "";
  #window = "";
  #drawn = new Map(); // By index into `shown`: each row element in the page, and the values that it was drawn from.
  #headingFirstOpen = null; // The first open slot when the heading was last drawn.

  constructor(sheet, scroller) {
    this.sheet = sheet;
    this.scroller = scroller;
    this.table = scroller.querySelector("table");
    this.firstColumn = setup.kind === "demand" ? 0 : PRIORITY;
    this.columns = [...(this.firstColumn ? [-2, -1] : []), ...slots];
    sheet.addEventListener("load", () => this.#followLine());
    sheet.addEventListener("redraw", () => this.draw());
    scroller.addEventListener("scroll", () => this.#drawLines());
    new ResizeObserver(() => this.#drawLines()).observe(scroller);
  }

  get line() {
    return this.sheet.lines[this.shown[this.cursor.row]];
  }

  get area() {
    const [a, b] = [this.anchor, this.cursor];
    return {
      top: Math.min(a.row, b.row),
      bottom: Math.min(Math.max(a.row, b.row), this.shown.length - 1),
      left: Math.min(a.column, b.column),
      right: Math.max(a.column, b.column),
    };
  }

  // Returns each selected cell as [row of the sheet, column].
  cells() {
    const { top, bottom, left, right } = this.area;
    const columns = this.columns.filter((column) => left <= column && column <= right);
    return this.shown.slice(top, bottom + 1).flatMap((row) => columns.map((column) => [row, column]));
  }

  cell({ row, column } = this.cursor) {
    return document.getElementById(`cell-${row}-${column}`);
  }

  #clamp({ row, column }) {
    return {
      row: Math.max(0, Math.min(row, this.shown.length - 1)),
      column: Math.max(this.firstColumn, Math.min(column, SLOTS - 1)),
    };
  }

  select(place, { extend = false, reveal = true } = {}) {
    this.cursor = this.#clamp(place);
    if (!extend) this.anchor = this.cursor;
    if (reveal) this.#reveal();
    this.#drawSelection();
  }

  // A colleague's version may have its lines in other places. What is typed next must still go to the same line.
  #followLine() {
    const name = this.names?.[this.shown[this.cursor.row]];
    if (!name) return;
    this.draw();
    const row = this.shown.indexOf(this.names.indexOf(name));
    if (row >= 0 && row !== this.cursor.row) this.select({ row, column: this.cursor.column });
  }

  // Returns a column's width, the scroll that puts it first, and how many whole columns are in view.
  #measure(column) {
    const heading = this.table.tHead.rows[0].cells;
    const { offsetLeft, offsetWidth: width } = heading[2 + column - this.firstColumn];
    const fixed = sum(
      [heading[0], heading[1]].map((cell) => (getComputedStyle(cell).left === "auto" ? 0 : cell.offsetWidth)),
    );
    return { width, start: offsetLeft - fixed, room: Math.floor((this.scroller.clientWidth - fixed) / width) };
  }

  // Begins at a slot. The priorities or the last closed slot are shown before it only where there is room to spare.
  openAt(slot) {
    this.select({ row: 0, column: slot });
    const { width, start, room } = this.#measure(slot);
    const isWide = room > FEW_COLUMNS;
    const before = Math.max(Number(isWide), room - (SLOTS - slot));
    this.scroller.scrollLeft = isWide && !slot ? 0 : start - before * width;
  }

  #reveal() {
    const { scroller, table } = this;
    const top = this.cursor.row * ROW_HEIGHT;
    const room = scroller.clientHeight - table.tHead.offsetHeight - table.tFoot.offsetHeight - ROW_HEIGHT;
    scroller.scrollTop = Math.min(Math.max(scroller.scrollTop, top - room), top);
    const { width, start, room: columns } = this.#measure(this.cursor.column);
    // Scrolls by whole columns, since a figure with its first digits hidden would be misread.
    const leftmost = start - Math.max(0, columns - 1) * width;
    scroller.scrollLeft = Math.min(Math.max(scroller.scrollLeft, leftmost), start);
    this.#drawLines();
  }

  draw() {
    const { lines } = this.sheet;
    const isWanted = (row) => !this.search || titleOf(lines[row]).toLowerCase().includes(this.search);
    this.shown = [...lines.keys()].filter(isWanted);
    [this.anchor, this.cursor] = [this.#clamp(this.anchor), this.#clamp(this.cursor)];
    this.names = [...byName(lines).keys()];
    this.trades = this.sheet.totals(tradeOf);
    this.#drawHeading();
    this.#drawTotals();
    this.table.ariaRowCount = this.shown.length + 1 + this.table.tFoot.rows.length;
    this.#window = "";
    this.#drawLines();
  }

  #drawHeading() {
    if (this.#headingFirstOpen === this.sheet.firstOpen) return;
    this.#headingFirstOpen = this.sheet.firstOpen;
    const heading = (className, ...parts) => Object.assign(element("th", className, ...parts), { scope: "col" });
    const ofColumn = (column) => {
      if (column < 0) return heading("rank", columnName(column));
      const isClosed = column < this.sheet.firstOpen;
      return heading(
        isClosed ? "closed" : "",
        element("small", "", isClosed ? text("closed") : column + 1),
        timeOf(column),
      );
    };
    const row = element(
      "tr",
      "",
      heading("name", text("line")),
      heading("sum", text("dayTotal")),
      ...this.columns.map(ofColumn),
    );
    row.ariaRowIndex = 1;
    this.table.tHead.replaceChildren(row);
  }

  #drawTotals() {
    const totals = this.sheet.totals((line) => line.item);
    const [own, bought, sold] = [setup.kind, "purchase", "sale"].map((item) => totals.get(item) ?? slots.map(() => 0));
    const wanted = {
      generation: (s) => sold[s] - bought[s],
      demand: (s) => bought[s] - sold[s],
      suppression: (s) => bought[s],
    };
    const rows = [
      [setup.kind, own],
      ["purchase", bought],
      ["sale", sold],
      ["gap", slots.map((s) => own[s] - wanted[setup.kind](s))],
    ];
    if (setup.kind === "suppression") rows.push(["salesGap", slots.map((s) => sold[s] - bought[s])]);
    if (setup.isMeasured) rows.length = 1; // Such a plan has no trades to add up to.
    this.gaps = rows.slice(3).map(([, figures]) => figures);
    this.table.tFoot.replaceChildren(...rows.map(([name, figures], place) => {
      const isGap = place > 2;
      const cell = (figure, className = "") =>
        element(
          "td",
          `${className} ${isGap && figure ? "off" : ""}`,
          (isGap && figure > 0 ? "+" : "") + number(figure),
        );
      // Gaps in different slots do not cancel.
      const day = element("td", "sum", number(sum(figures.map(Math.abs))));
      day.classList.toggle("off", isGap && figures.some(Boolean));
      const label = Object.assign(element("th", "name", text(name)), { scope: "row" });
      const row = element(
        "tr",
        isGap ? "gap" : "",
        label,
        day,
        ...this.columns.map((c) => (c < 0 ? element("td") : cell(figures[c]))),
      );
      row.ariaRowIndex = this.shown.length + 2 + place;
      return row;
    }));
  }

  #drawLines() {
    const first = Math.max(0, (Math.floor(this.scroller.scrollTop / ROW_HEIGHT / BATCH) - 1) * BATCH);
    const stop = Math.min(this.shown.length, first + Math.ceil(innerHeight / ROW_HEIGHT) + 2 * BATCH);
    if (this.#window === `${first}-${stop}`) return;
    this.#window = `${first}-${stop}`;
    const spacer = (rows) => {
      const row = element("tr", "spacer");
      row.ariaHidden = "true";
      row.style.height = `${rows * ROW_HEIGHT}px`;
      return row;
    };
    this.#drawn = new Map(
      this.shown.slice(first, stop).map((row, offset) => [first + offset, this.#rowAt(row, first + offset)]),
    );
    const rows = [...this.#drawn.values()].map(({ drawn }) => drawn);
    if (!this.shown.length) rows.push(element("tr", "", element("th", "name", text("noLines"))));
    arrange(this.table.tBodies[0], [spacer(Math.min(first, stop)), ...rows, spacer(this.shown.length - stop)]);
    this.#drawSelection();
  }

  // Laying out every row in view after each figure would make typing lag, so an unchanged one is kept.
  #rowAt(row, place) {
    const { sheet } = this;
    const line = sheet.lines[row];
    const trade = tradeOf(line);
    const ofTrade = trade && `${nameOf(line)} ${this.trades.get(trade)} ${sheet.references[trade]}`;
    const sources = [line, this.names[row], sheet.inForce, sheet.firstOpen, sheet.filled, ofTrade];
    const old = this.#drawn.get(place);
    return old?.sources.every((source, at) => source === sources[at])
      ? old
      : { sources, drawn: this.#drawLine(row, place) };
  }

  // Returns a cell's figure in the plan in force, the other side's figure, and what it had before a button filled in
  // its present one. Each is null unless it differs.
  #others(row, column) {
    const line = this.sheet.lines[row];
    const old = this.sheet.inForce.get(this.names[row]);
    const before = old ? figureAt(old, column) : column < 0 || !this.sheet.inForce.size ? null : 0;
    const theirs = column < 0 ? null : this.sheet.references[tradeOf(line)]?.[column] ?? null;
    const [unfilled, filled] = this.sheet.filled.map((lines) => lines.get(this.names[row])?.kwh[column] ?? 0);
    return {
      before: filled === line.kwh[column] && filled !== unfilled ? unfilled : null,
      inForce: before === figureAt(line, column) ? null : before,
      theirs: theirs === null || theirs === this.trades.get(tradeOf(line))[column] ? null : theirs,
    };
  }

  #drawLine(row, place) {
    const line = this.sheet.lines[row];
    const parts = [
      element("span", `item ${line.item}`, text(line.item)),
      element("small", "", shortened(line.point || line.counterparty)),
      nameOf(line),
      element("small", "group", line.group),
    ];
    const name = element("th", "name", element("div", "", ...parts));
    Object.assign(name, { scope: "row", title: titleOf(line) });
    name.dataset.row = place;
    const cells = this.columns.map((column) => {
      const figure = figureAt(line, column);
      const cell = element("td", "", column < 0 && !line.point ? "" : number(figure));
      const { before, inForce, theirs } = this.#others(row, column);
      const isOpen = this.sheet.isOpen(line, column);
      cell.className = [
        isOpen || "closed",
        figure ? "" : "zero",
        inForce === null || "changed",
        before === null || "filled",
        theirs === null || "differs",
      ].filter((c) => c.length).join(" ");
      cell.id = `cell-${place}-${column}`;
      if (!isOpen) cell.ariaReadOnly = "true";
      Object.assign(cell.dataset, { row: place, column });
      return cell;
    });
    const drawn = element("tr", "", name, element("td", "sum", number(sum(line.kwh))), ...cells);
    drawn.ariaRowIndex = place + 2;
    return drawn;
  }

  #drawSelection() {
    const { top, bottom, left, right } = this.area;
    for (const cell of this.table.querySelectorAll('[aria-selected="true"]')) cell.ariaSelected = null;
    this.table.querySelector(".cursor")?.classList.remove("cursor");
    for (const drawn of this.table.tBodies[0].rows) {
      const row = drawn.ariaRowIndex - 2;
      if (row < top || row > bottom) continue;
      for (let column = left; column <= right; column++) this.cell({ row, column }).ariaSelected = "true";
    }
    this.cell()?.classList.add("cursor");
    this.table.setAttribute("aria-activedescendant", this.cell()?.id ?? "");
    document.getElementById("where").textContent = this.line ? this.#describe() : "";
  }

  #describe() {
    const cells = this.cells().filter(([, column]) => column >= 0);
    if (cells.length > 1) {
      return text("selection", {
        cells: cells.length,
        figure: sum(cells.map(([row, column]) => this.sheet.lines[row].kwh[column])),
      });
    }
    const { row, column } = this.cursor;
    const others = Object.entries(this.#others(this.shown[row], column)).filter(([, figure]) => figure !== null);
    const notes = others.map(([name, figure]) => text(name, { figure }));
    const range = this.line.item === "demand" && this.sheet.ranges[this.line.group];
    const [figure, low, high] = Array.isArray(range) ? range.map((figures) => figures[column]) : [null];
    if (figure !== null) notes.push(text("forecast", { figure, low, high }));
    return [titleOf(this.line), columnName(column), ...notes].join("　");
  }
}
