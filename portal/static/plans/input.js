// The grid's keyboard and pointer, as in a spreadsheet.
import { defaultValue, figureAt, maxValue, parseFigure, SLOTS } from "./sheet.js";
import { placeOf, showStatus, text } from "./words.js";

const PAGE = 15;
const ARROWS = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  PageUp: [-PAGE, 0],
  PageDown: [PAGE, 0],
};

export function listenToInput(grid, commands) {
  const { sheet, table } = grid;
  const box = grid.scroller.querySelector("input");
  // If editing began by typing, arrow keys leave the cell. After Enter or F2 they move the caret.
  let isTypedOver = false;
  let dragging = false;

  function set(cells) {
    const done = sheet.set(cells);
    showStatus(done.closed ? text("keptClosed", { cells: done.closed }) : "", "warning");
  }

  function step([down, right], extend = false) {
    grid.select({ row: grid.cursor.row + down, column: grid.cursor.column + right }, { extend });
  }

  function open(typed) {
    if (!grid.line) return;
    if (!sheet.isOpen(grid.line, grid.cursor.column)) {
      return showStatus(grid.cursor.column < 0 ? "" : text("slotClosed"), "warning");
    }
    grid.select(grid.cursor, { extend: true });
    const [cell, frame] = [grid.cell(), grid.scroller].map((part) => part.getBoundingClientRect());
    box.style.left = `${cell.left - frame.left + grid.scroller.scrollLeft - 1}px`;
    box.style.top = `${cell.top - frame.top + grid.scroller.scrollTop - 1}px`;
    box.value = typed ?? figureAt(grid.line, grid.cursor.column);
    box.hidden = false;
    box.ariaInvalid = null;
    box.focus({ preventScroll: true });
    isTypedOver = Boolean(typed);
    if (!typed) box.select();
  }

  function accept(everywhere = false) {
    const { row, column } = grid.cursor;
    const figure = box.value.trim() ? parseFigure(box.value, column) : defaultValue(column);
    if (figure === null) {
      box.ariaInvalid = "true";
      const cause = text("badFigure", { value: box.value, most: maxValue(column) });
      showStatus(`${text("atPlace", { place: placeOf(grid.line, column), cause })} ${text("mendOrEscape")}`, "error");
      return false;
    }
    const cells = everywhere
      ? grid.cells().filter(([, other]) => other < 0 === column < 0)
      : [[grid.shown[row], column]];
    set(cells.map((cell) => [...cell, figure]));
    return true;
  }

  function close() {
    isTypedOver = null;
    table.focus({ preventScroll: true });
    box.hidden = true;
  }

  box.addEventListener("keydown", (event) => {
    if (event.isComposing) return;
    const back = event.shiftKey ? -1 : 1;
    const way = { Enter: [back, 0], Tab: [0, back] }[event.key] ?? (isTypedOver && ARROWS[event.key]);
    if (!way && event.key !== "Escape") return;
    event.preventDefault();
    const everywhere = event.key === "Enter" && (event.ctrlKey || event.metaKey);
    if (way && !accept(everywhere)) return;
    close();
    if (!way) showStatus("");
    else if (!everywhere) step(way);
  });
  // What cannot be taken stays in its cell, and keeps the keyboard, until it is corrected or taken back.
  box.addEventListener("blur", () => {
    if (isTypedOver !== null && !box.hidden && !accept()) return setTimeout(() => box.hidden || box.focus());
    isTypedOver = null;
    box.hidden = true;
  });

  function fill(source) {
    const cells = grid.cells().filter(([, column]) => column < 0 === grid.area.left < 0 || source === "down");
    const [topRow, left] = [grid.shown[grid.area.top], grid.area.left];
    const sourceFigure = (row, column) =>
      source === "down" ? figureAt(sheet.lines[topRow], column) : figureAt(sheet.lines[row], left);
    set(cells.map(([row, column]) => [row, column, sourceFigure(row, column)]));
  }

  function selectAll() {
    grid.select({ row: 0, column: 0 }, { reveal: false });
    grid.select({ row: Infinity, column: SLOTS }, { extend: true, reveal: false });
  }

  const withControl = {
    a: selectAll,
    d: () => fill("down"),
    r: () => fill("right"),
    s: commands.save,
    y: commands.redo,
    z: (event) => (event.shiftKey ? commands.redo() : commands.undo()),
  };
  const clear = () => set(grid.cells().map(([row, column]) => [row, column, defaultValue(column)]));

  function actionFor(event) {
    const { key, shiftKey: extend } = event;
    const isControl = event.ctrlKey || event.metaKey;
    if (event.altKey) return { ArrowUp: commands.up, ArrowDown: commands.down }[key];
    if (ARROWS[key]) return () => step(ARROWS[key].map((by) => by * (isControl ? 1e6 : 1)), extend);
    if (key === "Home" || key === "End") {
      const row = isControl ? (key === "End" ? Infinity : 0) : grid.cursor.row;
      return () =>
        grid.select({ row, column: key === "End" ? SLOTS : Math.min(sheet.firstOpen, SLOTS - 1) }, { extend });
    }
    if (isControl) return withControl[key.toLowerCase()];
    if (key.length === 1 && key !== " ") return () => open(key);
    return { Enter: () => open(), F2: () => open(), Delete: clear, Backspace: clear }[key];
  }

  table.addEventListener("keydown", (event) => {
    const action = actionFor(event);
    if (!action) return;
    event.preventDefault();
    action(event);
  });

  const cellOf = ({ target }) => {
    const data = target.closest("[data-row]")?.dataset;
    return data && { row: Number(data.row), column: Number(data.column) };
  };
  table.addEventListener("mousedown", (event) => {
    const place = cellOf(event);
    if (!place || event.button) return;
    event.preventDefault();
    const isAgain = document.activeElement === table && grid.cell(place) === grid.cell() && grid.cells().length === 1;
    table.focus({ preventScroll: true });
    if (!box.hidden) return;
    if (Number.isNaN(place.column)) {
      if (!event.shiftKey) grid.select({ row: place.row, column: SLOTS }, { reveal: false });
      else grid.anchor = { row: grid.anchor.row, column: SLOTS - 1 };
      return grid.select({ row: place.row, column: 0 }, { extend: true, reveal: false });
    }
    // Scrolling now would bring another cell under the pointer, which would be taken for a drag.
    grid.select(place, { extend: event.shiftKey, reveal: false });
    dragging = isAgain ? "again" : true;
  });
  table.addEventListener("mouseover", (event) => {
    const place = dragging && cellOf(event);
    if (place && !Number.isNaN(place.column)) grid.select(place, { extend: true });
  });
  // A second click or tap on a cell edits it.
  document.addEventListener("mouseup", () => {
    if (dragging === "again" && grid.cells().length === 1) open();
    dragging = false;
  });
  return { clear };
}
