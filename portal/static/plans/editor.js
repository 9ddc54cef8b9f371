// The plan editor: joins the grid, its toolbar and the server.
import { listenToClipboard } from "./clipboard.js";
import { Grid } from "./grid.js";
import { listenToInput } from "./input.js";
import { listenToLineForm, moveLines, removeLines } from "./lines.js";
import { changedCells, merge } from "./merge.js";
import { fetchJson, isSignedOut, renewToken } from "./requests.js";
import { Saver } from "./saving.js";
import { byName, parsePlan, serializePlan, Sheet, SLOTS } from "./sheet.js";
import { drawStrip } from "./strip.js";
import { showStatus, text } from "./words.js";

const byId = (id) => document.getElementById(id);
const urls = byId("editor").dataset;
const sheet = new Sheet();
const grid = new Grid(sheet, byId("grid"));
sheet.addEventListener("redraw", () => drawStrip(grid, byId("strip")));
const saver = new Saver(sheet, urls);

function search(wanted) {
  byId("search").value = wanted;
  grid.search = wanted.trim().toLowerCase();
  grid.scroller.scrollTop = 0;
  grid.draw();
}

async function useTool(tool, value = "") {
  const before = sheet.lines;
  const answer = await fetchJson(urls.tool, { tool, value, plan: serializePlan(before) });
  if (!answer?.plan) return showStatus(answer?.error ?? text(isSignedOut() ? "signedOut" : "failed"), "error");
  const [after, current] = [parsePlan(answer.plan), sheet.lines];
  const cells = changedCells(before, after);
  // A second press changes nothing, and must leave the first as what Undo takes back.
  if (tool === "combine" || JSON.stringify(before) !== JSON.stringify(after)) {
    sheet.filled = [before, after].map(byName);
    sheet.replace(current === before ? after : merge(before, current, after).lines);
  }
  showStatus(
    `${text(sheet.lines === current ? "unchanged" : "changed", { cells })} ${answer.note}`,
    answer.note ? "warning" : "info",
  );
  if (tool === "combine") saver.combined(current, answer);
}

async function review() {
  if (!(await saver.save(true))) return;
  if (saver.state.preview) location.assign(saver.state.preview);
  else showStatus(text("nothingToSubmit"));
}

// Shows the trade that would close a demand plan's gap, once the server has checked what is on the screen.
async function showClosingTrade() {
  if (!(await saver.save())) return;
  await saver.check();
  if (!grid.gaps[0].slice(sheet.firstOpen).some(Boolean)) return showStatus(text("noGap"));
  byId("findings").scrollIntoView();
  byId("closing-trade")?.querySelector("select").focus();
}

const commands = {
  add: listenToLineForm(grid, byId("new-line"), () => search("")),
  remove: () => removeLines(grid),
  up: () => moveLines(grid, -1),
  down: () => moveLines(grid, 1),
  undo: () => sheet.undo(),
  redo: () => sheet.redo(),
  save: () => saver.save(),
  copy: () => useTool("copy", byId("copy-day").value),
  exchange: () => useTool("exchange"),
  forecast: () => useTool("forecast"),
  fit: () => useTool("fit"),
  balance: () => useTool("mend"),
  offer: showClosingTrade,
  combine: () => saver.resolve(true),
  yield: () => saver.resolve(false),
  combineInForce: () => useTool("combine"),
  keepDraft: () => saver.rebase().then((isSaved) => isSaved && showStatus(text("keptDraft"))),
  review,
};

listenToClipboard(grid, listenToInput(grid, commands).clear);
byId("search").addEventListener("input", (event) => search(event.target.value));

document.addEventListener("click", (event) => {
  const name = event.target.closest("[data-command]")?.dataset.command;
  if (!name || sheet.firstOpen >= SLOTS || saver.isTyping()) return;
  commands[name]();
  // A mouse click returns the focus to the grid. A keyboard user's focus stays on the button, unless that is hidden.
  if (name !== "add" && (event.detail || event.target.closest("[hidden]"))) grid.table.focus({ preventScroll: true });
});

byId("check").addEventListener("submit", (event) => {
  event.preventDefault();
  grid.table.focus();
  if (saver.isTyping()) return;
  const { counterparty, whole_lots: lots } = event.target.elements;
  if (counterparty) useTool("close", `${counterparty.value}:${lots.checked}`);
  else useTool("mend", event.submitter.value);
});

document.addEventListener("submit", async (event) => {
  renewToken();
  if (event.target !== byId("discard") || event.defaultPrevented) return;
  event.preventDefault();
  await saver.forget();
  event.target.submit();
});

grid.openAt(sheet.firstOpen % SLOTS);
grid.table.focus({ preventScroll: true });
