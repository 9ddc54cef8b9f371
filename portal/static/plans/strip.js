// Draws an overview of all 48 slots above the grid, which shows only a few hours. Clicking a slot selects it.
import { SLOTS, tradeOf } from "./sheet.js";
import { element, text, timeOf } from "./words.js";

export function drawStrip(grid, strip) {
  const { sheet, gaps, trades } = grid;
  const differs = (trade, slot) =>
    (sheet.references[trade]?.[slot] ?? trades.get(trade)[slot]) !== trades.get(trade)[slot];
  strip.replaceChildren(...Array.from({ length: SLOTS }, (_, slot) => {
    const trade = [...trades.keys()].find((name) => name && differs(name, slot));
    const hasGap = gaps.some((figures) => figures[slot]);
    const mark = element("span", "", trade ? "≠" : hasGap ? "±" : "");
    const cell = element("div", "", element("small", "", slot % 6 ? "" : timeOf(slot)), mark);
    mark.className = slot < sheet.firstOpen ? "closed" : trade ? "wrong" : hasGap ? "off" : "";
    cell.title = [timeOf(slot), trade && text("differs"), hasGap && text("gap")].filter(Boolean).join(" · ");
    cell.addEventListener("click", () => {
      const row = grid.shown.findIndex((place) => tradeOf(sheet.lines[place]) === trade);
      grid.select({ row: row < 0 ? grid.cursor.row : row, column: slot });
      grid.table.focus({ preventScroll: true });
    });
    return cell;
  }));
}
