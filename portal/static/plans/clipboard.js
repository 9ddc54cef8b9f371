// Copies and pastes blocks of spreadsheet cells.
import { PasteError, planPaste } from "./pasting.js";
import { figureAt } from "./sheet.js";
import { nameOf, placeOf, setup, showStatus, text } from "./words.js";

function paste(pasted, grid, isFromGrid) {
  const { lines, firstOpen } = grid.sheet;
  const itemWords = { ...setup.itemWords };
  for (const item of Object.values(setup.itemWords)) itemWords[text(item)] = item;
  const target = { ...setup, ...grid.area, lines, firstOpen, itemWords, nameOf, shown: grid.shown };
  const { figures, blank, isTurned, warnings } = planPaste(pasted, { ...target, selected: grid.cells() }, isFromGrid);
  const done = grid.sheet.set(figures);
  const cautions = [
    ...warnings.map((warning) => text(...warning)),
    done.closed && text("keptClosed", { cells: done.closed }),
    blank && text("keptBlank", { cells: blank }),
  ].filter(Boolean);
  const messages = [text("pasted", { cells: done.set }), isTurned && text("turned"), ...cautions];
  showStatus(messages.filter(Boolean).join(" "), cautions.length ? "warning" : "info");
}

function refusal({ message, values, cell, place }, lines) {
  const cause = text(message, values);
  const parts = [
    text("notPasted"),
    place ? text("atPlace", { place: placeOf(lines[place[0]], place[1]), cause }) : cause,
    cell && text("inBlock", cell),
  ];
  return parts.filter(Boolean).join(" ");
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
      showStatus(refusal(error, grid.sheet.lines), "error");
    }
  });
}
