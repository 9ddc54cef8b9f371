// Adding, removing and moving lines. Their order matters: leftover kWh are handed out from the top.
import { keyOf, newLine } from "./sheet.js";
import { codesOf, element, holders, nameOf, setup, showStatus, text, titleOf } from "./words.js";

const CODE = /^[0-9A-Za-z][\w-]{0,31}$/;

export function moveLines(grid, by) {
  const { top, bottom } = grid.area;
  const lines = [...grid.sheet.lines];
  if (grid.search) return showStatus(text("clearFilter"), "warning");
  if (!grid.line || top + by < 0 || bottom + by >= lines.length) return;
  lines.splice(top + by, 0, ...lines.splice(top, bottom - top + 1));
  grid.anchor = { ...grid.anchor, row: grid.anchor.row + by };
  const cursor = { ...grid.cursor, row: grid.cursor.row + by };
  grid.sheet.replace(lines);
  grid.select(cursor, { extend: true });
}

export function removeLines(grid) {
  const { sheet } = grid;
  const chosen = new Set(grid.cells().map(([row]) => row));
  const stays = (line) => line.kwh.slice(0, sheet.firstOpen).some(Boolean);
  const emptied = (line) => ({ ...line, kwh: line.kwh.map((figure, slot) => (slot < sheet.firstOpen ? figure : 0)) });
  showStatus([...chosen].some((row) => stays(sheet.lines[row])) ? text("hasClosedFigures") : "", "warning");
  sheet.replace(sheet.lines.flatMap((line, row) => (!chosen.has(row) ? [line] : stays(line) ? [emptied(line)] : [])));
  grid.select({ row: grid.area.top, column: grid.cursor.column });
}

const option = (value, label) => Object.assign(element("option", "", label), { value });

export function listenToLineForm(grid, dialog, clearSearch) {
  const form = dialog.querySelector("form");
  const fields = form.elements;
  const error = form.querySelector(".errorlist");
  const roster = setup.roster.map(([item, group, point]) => newLine(item, group, point, ""));
  const isTrade = () => ["purchase", "sale"].includes(fields.line.value);
  const showFields = () => {
    form.querySelector(".for-trades").hidden = !isTrade();
  };
  fields.line.addEventListener("change", showFields);

  form.addEventListener("submit", (event) => {
    if (event.submitter.value === "cancel") return;
    const code = fields.counterparty.value.normalize("NFKC").trim();
    const line = isTrade()
      ? newLine(fields.line.value, fields.member?.value ?? "", "", code)
      : roster[fields.line.value];
    const isListed = grid.sheet.lines.some((other) => keyOf(other) === keyOf(line));
    error.textContent = isTrade() && !CODE.test(code) ? text("badCode") : isListed ? text("listed") : "";
    event.preventDefault();
    if (error.textContent) return;
    dialog.close();
    clearSearch();
    const last = grid.sheet.lines.findLastIndex((other) => other.item === line.item);
    const row = last < 0 ? grid.sheet.lines.length : last + 1;
    grid.sheet.replace(grid.sheet.lines.toSpliced(row, 0, line));
    grid.select({ row, column: grid.sheet.firstOpen });
    grid.table.focus();
  });

  return () => {
    const listed = new Set(grid.sheet.lines.map(keyOf));
    const unlisted = [...roster.entries()].filter(([, line]) => !listed.has(keyOf(line)));
    const trades = (setup.kind === "generation" ? ["sale", "purchase"] : ["purchase", "sale"]).map((item) =>
      option(item, text(item))
    );
    fields.line.replaceChildren(...trades, ...unlisted.map(([place, line]) => option(place, titleOf(line))));
    fields.member?.replaceChildren(...roster.map((line) => option(line.group, `${nameOf(line)} ${codesOf(line)}`)));
    const known = [["JSPT", text("JSPT")], ["J1HR", text("J1HR")], ...Object.entries(holders)];
    fields.counterparty.list.replaceChildren(...known.map(([code, name]) => option(code, name)));
    fields.counterparty.value = error.textContent = "";
    showFields();
    dialog.showModal();
  };
}
