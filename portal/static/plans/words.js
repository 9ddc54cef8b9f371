// The editor's settings from the page, and helpers that format its texts in the reader's language.
import { partnerOf, PRIORITY } from "./sheet.js";

export const setup = JSON.parse(document.getElementById("editor-setup").textContent);
export const holders = {}; // Company names by contract code, filled in from the server's check of the plan.

const grouped = new Intl.NumberFormat("en");
const names = new Map(setup.roster.map(([, group, point, name]) => [`${group}/${point}`, name]));

export const number = (figure) => grouped.format(figure).replace("-", "−");
export const timeOf = (slot) => `${String(slot >> 1).padStart(2, "0")}:${slot % 2 ? "30" : "00"}`;

export function text(name, values = {}) {
  const shown = (value) => (typeof value === "number" ? number(value) : value);
  return setup.texts[name].replace(/\{(\w+)\}/g, (_, key) => shown(values[key]));
}

export function nameOf(line) {
  if (!line.counterparty) return names.get(`${line.group}/${line.point}`) ?? "";
  const partner = partnerOf(line);
  return ["JSPT", "J1HR"].includes(partner)
    ? text(partner)
    : (Object.hasOwn(holders, partner) && holders[partner]) || "";
}

export const codesOf = (line) => [line.point, line.counterparty, line.group].filter(Boolean).join(" · ");
export const titleOf = (line) => `${text(line.item)} ${nameOf(line)} ${codesOf(line)}`;

export function columnName(column) {
  if (column < 0) return text(column === PRIORITY ? "priority" : "subPriority");
  return `${timeOf(column)}–${timeOf(column + 1)}`;
}

export const placeOf = (line, column) =>
  [titleOf(line), column === undefined ? "" : columnName(column)].join(" ").replace(/ +/g, " ").trim();

export function showStatus(message, level = "info") {
  const element = document.getElementById("status-message");
  element.textContent = message;
  element.className = `status-message ${message && level}`;
}

export function element(tag, className = "", ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}
