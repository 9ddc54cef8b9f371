// Reading a pasted block of spreadsheet cells, and finding its headings and totals. Nothing here touches the page.
import { parseFigure, SLOTS, sum } from "./sheet.js";

const EXPORT_VERSION = /^v-[a-z]{12}$/i; // The last column of an exported plan.
const SLOT_NUMBER = /^(?:slot|コマ|第|時刻コード|no\.?|#)?[ _]?(\d{1,2})(?:\.0+)? ?(?:コマ目?)?(?: ?\(.*\)| \d+:.*)?$/i;
const TIME = /^(\d{1,2})(?::([03]0)|時(?:([03]?0)分)?)/;
const FEWEST_PLAIN_HEADINGS = 12; // Fewer consecutive numbers may well be figures.

// Parses tab-separated text. Each cell keeps its row and column, so that an error can name it after transposing.
export function readBlock(pasted) {
  const rows = pasted.replace(/(\r\n|\r|\n)$/, "").split(/\r\n|\r|\n/).map((row) => row.split("\t"));
  const width = Math.max(...rows.map((row) => row.length));
  const plain = (value = "") => value.trim().replace(/^="(.*)"$/, "$1");
  return rows.map((cells, row) =>
    Array.from({ length: width }, (_, column) => ({ value: plain(cells[column]), row: row + 1, column: column + 1 }))
  );
}

export const transpose = (block) => block[0].map((_, column) => block.map((row) => row[column]));
export const figuresIn = (cells) => cells.map(({ value }) => parseFigure(value, 0));

// Returns the slot that a heading names, counted from 0, or NaN. A time is taken for the slot's start.
function slotOf({ value }) {
  const plain = value.normalize("NFKC");
  const [, hour, ...minutes] = plain.match(TIME) ?? [];
  return hour ? 2 * hour + (minutes.find(Boolean) ?? 0) / 30 : plain.match(SLOT_NUMBER)?.[1] - 1;
}

const countsFrom = (first, cells) => cells.every((cell, at) => (slotOf(cell) - first - at + 2 * SLOTS) % SLOTS === 0);
// Nobody writes kWh as 01 or 0:30, but they may write 1.
const isNoFigure = (cell) => /^0\d/.test(cell.value.normalize("NFKC")) || parseFigure(cell.value, 0) === null;

// Returns the index at which the row's 48 slot numbers or times begin, or -1 if it has none.
export function slotsStartIn(row) {
  // Numbers may count from 0, and times may be those at which the slots end.
  const firsts = ([cell]) => [0, TIME.test(cell.value.normalize("NFKC")) ? 1 : -1];
  const isDay = (cells) => cells.length === SLOTS && firsts(cells).some((first) => countsFrom(first, cells));
  return row.findIndex((_, start) => isDay(row.slice(start, start + SLOTS)));
}

// Returns whether the cells head consecutive slots, and could not be figures for the slots from `firstSlot` on.
export function areHeadings(cells, firstSlot = null) {
  if (cells.length < 2 || !countsFrom(slotOf(cells[0]), cells)) return false;
  if (cells.length === SLOTS && cells.some(({ value }) => /[０-９]/.test(value))) return true;
  return cells.some(isNoFigure) || (cells.length >= FEWEST_PLAIN_HEADINGS && slotOf(cells[0]) === firstSlot);
}

function withoutHeadings(block) {
  return block.length > 1 && slotsStartIn(block[0]) >= 0 ? withoutHeadings(block.slice(1)) : block;
}

// Drops leading rows that head the slots, and whatever stands to the right of the last slot.
export function withoutHeadingsOrTotals(block) {
  const start = block.length > 1 ? slotsStartIn(block[0]) : -1;
  if (start >= 0) return withoutHeadings(block.map((row) => row.slice(0, start + SLOTS)));
  const isTotal = (row) => (figuresIn(row).at(-1) ?? row.at(-1).value) === sum(figuresIn(row.slice(-SLOTS - 1, -1)));
  const endsInTotals = block.every(isTotal) && block.some((row) => figuresIn(row).at(-1));
  const ends = block.map((row) => row.at(-1).value).filter(Boolean);
  const endsInVersions = ends.length > 0 && ends.every((value) => EXPORT_VERSION.test(value));
  return block[0].length > SLOTS && (endsInTotals || endsInVersions) ? block.map((row) => row.slice(0, -1)) : block;
}
