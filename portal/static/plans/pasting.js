// Where each cell of a pasted block goes. A paste is taken whole or not at all. Nothing here touches the page.
//
// A `target` has the sheet's `lines` and `firstOpen`; the grid's `shown`, `top`, `left` and `selected`; the plan's
// `contract` and `date`; `itemWords`, which maps each word for an item to that item; and `nameOf(line)`.
import { areHeadings, figuresIn, readBlock, slotsStartIn, transpose, withoutHeadingsOrTotals } from "./blocks.js";
import { maxValue, parseFigure, PRIORITY, SLOTS, sum } from "./sheet.js";

const FILE_LABELS = 8; // Columns before the slots in a file of plans. The last two are the priorities.
const DATE = /^(\d{1,4})[-/.年](\d{1,2})[-/.月](\d{1,4})日?(?:$|[ (])|^(20\d\d)([01]\d)([0-3]\d)$/;

// Its message is the name of a text, and `values` fill that in. It may be about a pasted `cell`, or a `place` in the sheet.
export class PasteError extends Error {
  constructor(name, values = {}, cell = null, place = null) {
    super(name);
    Object.assign(this, { values, cell, place });
  }
}

const itemOf = (value, target) => (Object.hasOwn(target.itemWords, value) ? target.itemWords[value] : null);
const dateParts = ({ value }) => value.normalize("NFKC").match(DATE)?.slice(1).filter(Boolean).map(Number);
const isOfFile = (labels, target) =>
  labels.length === FILE_LABELS && Boolean(dateParts(labels[1]) || itemOf(labels[2].value, target));

function isOtherDay(cell, target) {
  const [year, month, day] = target.date.split("-").map(Number);
  const spellings = [[year, month, day], [month, day, year], [day, month, year]].map(String);
  return !spellings.includes(String(dateParts(cell)));
}

// Returns the contract and day that a row's labels give, if they are not this plan's, or else "".
function otherPlan(labels, target) {
  if (!isOfFile(labels, target)) {
    const codes = (cell) =>
      target.lines.some((line) => [line.group, line.point, line.counterparty].includes(cell.value));
    return labels.find((cell) => dateParts(cell) && !codes(cell) && isOtherDay(cell, target))?.value ?? "";
  }
  const [contract, day] = labels;
  const bare = (code) => code.normalize("NFKC").replace(/^0+/, ""); // Excel drops leading zeros.
  const isOther = contract.value && bare(contract.value) !== bare(target.contract) ||
    day.value && isOtherDay(day, target);
  return isOther ? `${contract.value} ${day.value}`.trim() : "";
}

// Refuses a row whose last label is a number other than a code or the day's total: its figures would be shifted.
function refuseStrayFigure(line, labels, figures, target) {
  const last = labels.at(-1);
  const isCode = [target.contract, line.group, line.point, line.counterparty].includes(last.value);
  if (!isCode && ![null, sum(figuresIn(figures))].includes(parseFigure(last.value, 0))) {
    throw new PasteError("strayFigure", { value: last.value }, last);
  }
}

// Returns the index of the one line that a row's labels name, by code or by name, or refuses the paste.
function findLine(index, labels, target) {
  const given = new Set(labels.map(({ value }) => value));
  const item = [...given].map((value) => itemOf(value, target)).find(Boolean);
  let candidates = [...new Set([...given].flatMap((value) => index.get(value) ?? []))];
  const narrowings = [
    (line) => given.has(line.point) && line.point || given.has(line.counterparty) && line.counterparty,
    (line) => line.item === item,
    (line) => line.group && given.has(line.group),
    (line) => !line.group,
  ];
  for (const fits of narrowings) {
    const fitting = candidates.filter((row) => fits(target.lines[row]));
    if (fitting.length) candidates = fitting;
  }
  if (candidates.length === 1 && (!item || target.lines[candidates[0]].item === item)) return candidates[0];
  throw new PasteError("unknownLine", { value: [...given].filter(Boolean).join(" ") }, labels[0]);
}

function byLabels(block, target, isHeaded) {
  const index = new Map();
  const demandWords = Object.keys(target.itemWords).filter((word) => itemOf(word, target) === "demand");
  target.lines.forEach((line, row) => {
    const words = line.item === "demand" ? demandWords : [];
    for (const label of [line.point, line.counterparty, target.nameOf(line), ...words].filter(Boolean)) {
      index.set(label, [...(index.get(label) ?? []), row]);
    }
  });
  const used = new Set();
  return block.flatMap((cells) => {
    const [labels, figures] = [cells.slice(0, -SLOTS), cells.slice(-SLOTS)];
    const ranks = isOfFile(labels, target) ? labels.splice(PRIORITY) : [];
    const row = findLine(index, labels, target);
    if (!ranks.length && !isHeaded) refuseStrayFigure(target.lines[row], labels, figures, target);
    if (used.has(row)) throw new PasteError("pastedTwice", {}, cells[0], [row]);
    used.add(row);
    const given = ranks.map((cell, place) => [row, PRIORITY + place, cell]).filter(([, , cell]) => cell.value);
    return [...given, ...figures.map((cell, slot) => [row, slot, cell])];
  });
}

// Takes this plan's rows from among several plans'. If all are of one other plan, it takes them, with a warning.
function placeNamedRows(block, target, isHeaded) {
  const owners = block.map((cells) => otherPlan(cells.slice(0, -SLOTS), target));
  const others = [...new Set(owners)].filter(Boolean);
  const own = block.filter((_, row) => !owners[row]);
  const plans = others.slice(0, 3).join(", ") + (others.length > 3 ? "…" : "");
  if (!own.length && others.length > 1) throw new PasteError("severalPlans", { plans });
  const warning = own.length ? ["otherRowsLeft", { plans, rows: block.length - own.length }] : ["otherPlan", { plans }];
  return { cells: byLabels(own.length ? own : block, target, isHeaded), warnings: others.length ? [warning] : [] };
}

// Returns a warning if the cells before the slots' headings give another day.
function warnOfHeadings(headings, target) {
  const labels = headings.flatMap((row) => row.slice(0, slotsStartIn(row)));
  const day = labels.find((cell) => dateParts(cell) && isOtherDay(cell, target));
  return day ? [["otherPlan", { plans: day.value }]] : [];
}

// Only a whole day is turned. Any other block that does not fit was pasted in the wrong place.
function runsDown(block, target) {
  if (block[0].length > 1 && slotsStartIn(transpose(block)[0]) >= 0) return true;
  const corner = block[0][0].value;
  const isNamed = parseFigure(corner, 0) === null ||
    target.lines.some((line) => [line.point, line.counterparty].includes(corner));
  return (isNamed ? [SLOTS, SLOTS + 1, SLOTS + 2] : [SLOTS]).includes(block.length) &&
    block[0].length < SLOTS && target.left <= target.firstOpen;
}

function place(given, target, isFromGrid) {
  if (given.length === 1 && given[0].length === 1) {
    return { cells: target.selected.map((cell) => [...cell, given[0][0]]), warnings: [] };
  }
  const { top, left, shown } = target;
  const isTurned = !isFromGrid && runsDown(given, target);
  const whole = isTurned ? transpose(given) : given;
  const block = isFromGrid ? given : withoutHeadingsOrTotals(whole);
  const start = block[0].length === SLOTS && !(isFromGrid && left < 0) ? 0 : left;
  const fits = top + block.length <= shown.length && start + block[0].length <= SLOTS;
  const headings = whole.slice(0, whole.length - block.length);
  if (block[0].length > SLOTS && !(isFromGrid && fits)) {
    const { cells, warnings } = placeNamedRows(block, target, headings.length > 0);
    return { cells, warnings: warnings.length ? warnings : warnOfHeadings(headings, target), isTurned };
  }
  if (!isFromGrid && (areHeadings(block[0], block.length > 1 ? start : null) || areHeadings(transpose(block)[0]))) {
    throw new PasteError("strayHeadings", { value: block[0][0].value }, block[0][0]);
  }
  if (!fits) throw new PasteError("tooLarge", { rows: given.length, columns: given[0].length });
  const cells = block.flatMap((row, down) => row.map((cell, right) => [shown[top + down], start + right, cell]));
  return { cells, warnings: [], isTurned };
}

// Returns the `figures` to set, each as [row of the sheet, column, figure], how many cells were `blank`, whether the
// block `isTurned`, and `warnings`, each as [name of a text, values]. Throws PasteError.
export function planPaste(pasted, target, isFromGrid = false) {
  const { cells, warnings, isTurned = false } = place(readBlock(pasted), target, isFromGrid);
  const figures = cells.filter(([, , cell]) => cell.value).map(([row, column, cell]) => {
    const figure = parseFigure(cell.value, column);
    if (figure !== null) return [row, column, figure];
    throw new PasteError("badFigure", { value: cell.value.slice(0, 40), most: maxValue(column) }, cell, [row, column]);
  });
  return { figures, blank: cells.length - figures.length, isTurned, warnings };
}
