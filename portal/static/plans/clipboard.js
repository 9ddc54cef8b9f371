// Copies and pastes blocks of spreadsheet cells. A paste is taken whole or not at all.
import { figureAt, maxValue, parseFigure, PRIORITY, SLOTS, sum } from "./sheet.js";
import { nameOf, setup, showStatus, text } from "./words.js";

const FILE_LABELS = 8; // Columns before the slots in a file of plans. The last two are the priorities.

class PasteError extends Error {}

// Parses tab-separated text. Each cell keeps its row and column, so that an error can name it after transposing.
function readBlock(pasted) {
  const rows = pasted.replace(/(\r\n|\r|\n)$/, "").split(/\r\n|\r|\n/).map((row) => row.split("\t"));
  const width = Math.max(...rows.map((row) => row.length));
  return rows.map((cells, row) =>
    Array.from({ length: width }, (_, column) => (
      { value: (cells[column] ?? "").trim(), row: row + 1, column: column + 1 }
    ))
  );
}

const transpose = (block) => block[0].map((_, column) => block.map((row) => row[column]));
const refuse = (cell, cause) => {
  throw new PasteError(text("badPaste", { ...cell, cause }));
};

const figuresIn = (cells) => cells.map(({ value }) => parseFigure(value, 0));

// Returns the index at which the row's 48 slot numbers or times begin, or -1 if it has none.
function slotsStartIn(row) {
  const names = ({ value }, slot) => {
    const [, hour, minute] = value.normalize("NFKC").match(/^(\d{1,2}):([03]0)/) ?? [];
    return value === String(slot + 1) ? 0 : 2 * hour + minute / 30 - slot;
  };
  // Times may be those at which the slots begin, or those at which they end.
  const isDay = (cells) =>
    cells.length === SLOTS &&
    [0, 1].some((by) => cells.every((cell, slot) => (names(cell, slot) + SLOTS) % SLOTS === by));
  return row.findIndex((_, start) => isDay(row.slice(start, start + SLOTS)));
}

// Drops leading rows that head the slots, and whatever stands to the right of the last slot.
function withoutHeadingsOrTotals(block) {
  const start = block.length > 1 ? slotsStartIn(block[0]) : -1;
  if (start >= 0) return withoutHeadings(block.map((row) => row.slice(0, start + SLOTS)));
  const isTotal = (row) => (figuresIn(row).at(-1) ?? row.at(-1).value) === sum(figuresIn(row.slice(-SLOTS - 1, -1)));
  const endsInTotals = block[0].length > SLOTS && block.every(isTotal) && block.some((row) => figuresIn(row).at(-1));
  return endsInTotals ? block.map((row) => row.slice(0, -1)) : block;
}

function withoutHeadings(block) {
  return block.length > 1 && slotsStartIn(block[0]) >= 0 ? withoutHeadings(block.slice(1)) : block;
}

// Refuses a row whose last label is a number other than a code or the day's total: its figures would be shifted.
function refuseStrayFigure(line, labels, figures) {
  const codes = [setup.contract, line.group, line.point, line.counterparty];
  const isStray = ({ value }) =>
    !codes.includes(value) && ![null, sum(figuresIn(figures))].includes(parseFigure(value, 0));
  if (isStray(labels.at(-1))) refuse(labels.at(-1), text("strayFigure", labels.at(-1)));
}

// Returns the index of the one line that a row's labels name, by code or by name, or refuses the paste.
function findLine(lines, index, labels) {
  const given = new Set(labels.map(({ value }) => value));
  let candidates = [...new Set([...given].flatMap((value) => index.get(value) ?? []))];
  const narrowings = [
    (line) => given.has(line.point) && line.point || given.has(line.counterparty) && line.counterparty,
    (line) => given.has(line.item) || given.has(text(line.item)),
    (line) => line.group && given.has(line.group),
    (line) => !line.group,
  ];
  for (const fits of narrowings) {
    const fitting = candidates.filter((row) => fits(lines[row]));
    if (fitting.length) candidates = fitting;
  }
  const items = ["generation", "demand", "purchase", "sale", "suppression", "baseline"];
  const item = items.find((name) => given.has(name) || given.has(text(name)));
  if (candidates.length === 1 && (!item || lines[candidates[0]].item === item)) return candidates[0];
  return refuse(labels[0], text("unknownLine", { value: [...given].filter(Boolean).join(" ") }));
}

function byLabels(block, lines, isHeaded) {
  const index = new Map();
  lines.forEach((line, row) => {
    const ofDemand = line.item === "demand" ? [line.item, text(line.item)] : [];
    for (const label of [line.point, line.counterparty, nameOf(line), ...ofDemand].filter(Boolean)) {
      index.set(label, [...(index.get(label) ?? []), row]);
    }
  });
  const used = new Set();
  return block.flatMap((cells) => {
    const [labels, figures] = [cells.slice(0, -SLOTS), cells.slice(-SLOTS)];
    const isOfFile = labels.length === FILE_LABELS && /^\d{4}[-/]\d/.test(labels[1].value);
    const ranks = isOfFile ? labels.splice(PRIORITY) : [];
    const row = findLine(lines, index, labels);
    if (!isOfFile && !isHeaded) refuseStrayFigure(lines[row], labels, figures);
    if (used.has(row)) refuse(cells[0], text("pastedTwice"));
    used.add(row);
    const given = ranks.map((cell, place) => [row, PRIORITY + place, cell]).filter(([, , cell]) => cell.value);
    return [...given, ...figures.map((cell, slot) => [row, slot, cell])];
  });
}

// Returns where each pasted cell goes, as [row of the sheet, column, cell], and whether the block was transposed.
function place(given, grid, isFromGrid) {
  if (given.length === 1 && given[0].length === 1) return { cells: grid.cells().map((cell) => [...cell, given[0][0]]) };
  const { top, left } = grid.area;
  const start = (block) => (block[0].length === SLOTS && !(isFromGrid && left < 0) ? 0 : left);
  const fits = (block) => top + block.length <= grid.shown.length && start(block) + block[0].length <= SLOTS;
  const corner = given[0][0].value;
  const isNamed = parseFigure(corner, 0) === null ||
    grid.sheet.lines.some((line) => [line.point, line.counterparty].includes(corner));
  const runsDown = (isNamed ? [SLOTS, SLOTS + 1, SLOTS + 2] : [SLOTS]).includes(given.length) &&
    given[0].length < SLOTS && left <= grid.sheet.firstOpen;
  const hasTimesDown = given[0].length > 1 && slotsStartIn(transpose(given)[0]) >= 0;
  const isWide = given[0].length >= SLOTS;
  const isTransposed = !isFromGrid && (hasTimesDown || runsDown || (!isWide && !fits(given) && fits(transpose(given))));
  const whole = isTransposed ? transpose(given) : given;
  const block = isFromGrid ? given : withoutHeadingsOrTotals(whole);
  if (block[0].length > SLOTS && !(isFromGrid && fits(block))) {
    return { cells: byLabels(block, grid.sheet.lines, block.length < whole.length), isTransposed };
  }
  if (!fits(block)) throw new PasteError(text("tooLarge", { rows: given.length, columns: given[0].length }));
  const cells = block.flatMap((row, down) =>
    row.map((cell, right) => [grid.shown[top + down], start(block) + right, cell])
  );
  return { cells, isTransposed };
}

function paste(pasted, grid, isFromGrid) {
  const { cells, isTransposed } = place(readBlock(pasted), grid, isFromGrid);
  const filled = cells.filter(([, , cell]) => cell.value);
  const done = grid.sheet.set(filled.map(([row, column, cell]) => [
    row,
    column,
    parseFigure(cell.value, column) ??
      refuse(cell, text("badFigure", { value: cell.value.slice(0, 40), most: maxValue(column) })),
  ]));
  const blank = cells.length - filled.length;
  const messages = [
    text("pasted", { cells: done.set }),
    isTransposed && text("turned"),
    done.closed && text("keptClosed", { cells: done.closed }),
    blank && text("keptBlank", { cells: blank }),
  ];
  showStatus(messages.filter(Boolean).join(" "), done.closed || blank ? "warning" : "info");
}

export function listenToClipboard(grid, clear) {
  let copied = null;
  const on = (name, handle) =>
    document.addEventListener(name, (event) => {
      // On a phone only the cell's text box offers to paste, so a block pasted there goes to the grid.
      const isBlockInBox = name === "paste" && grid.scroller.contains(document.activeElement) &&
        /[\t\n]./.test(event.clipboardData.getData("text/plain"));
      if (isBlockInBox) grid.table.focus({ preventScroll: true });
      if (document.activeElement !== grid.table || !grid.line) return;
      event.preventDefault();
      handle(event.clipboardData);
    });
  const copy = (clipboard) => {
    const rows = Map.groupBy(grid.cells(), ([row]) => row).values();
    copied = [...rows].map((cells) => cells.map(([row, column]) => figureAt(grid.sheet.lines[row], column)).join("\t"))
      .join("\n");
    clipboard.setData("text/plain", copied);
  };
  on("copy", copy);
  on("cut", (clipboard) => {
    copy(clipboard);
    clear();
  });
  on("paste", (clipboard) => {
    const pasted = clipboard.getData("text/plain");
    try {
      paste(pasted, grid, pasted.replaceAll("\r", "") === copied);
    } catch (error) {
      if (!(error instanceof PasteError)) throw error;
      showStatus(error.message, "error");
    }
  });
}
