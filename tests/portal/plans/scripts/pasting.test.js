import { deepStrictEqual as equal, throws } from "node:assert";
import { planPaste } from "../../../../portal/static/plans/pasting.js";
import { newLine, parseFigure, PRIORITY } from "../../../../portal/static/plans/sheet.js";

const range = (count, first = 0) => Array.from({ length: count }, (_, at) => first + at);
const wide = (value) => String(value).replace(/[0-9:]/g, (digit) => String.fromCharCode(digit.charCodeAt(0) + 0xfee0));
const time = (slot) => `${slot >> 1}:${slot % 2 ? "30" : "00"}`;
const turned = (rows) => rows[0].map((_, column) => rows.map((row) => row[column]));
const [ONE, TWO, NUMBERS] = [101, 201, 1].map((first) => range(48, first));
const PADDED = NUMBERS.map((slot) => String(slot).padStart(2, "0"));
const TOTAL = 5976; // Of ONE.
const VERSION = "v-abcdefghijkl";
const fileRow = (contract, day, kwh) => [contract, day, "発電", "BX", "P1", "", "", "", ...kwh];

// Pastes into a plan of the plants P1 to P8 and a sale, at a row and slot counted from 0.
function paste(rows, { top = 0, left = 0, isFromGrid, ...more } = {}) {
  const lines = range(8, 1).map((plant) => newLine("generation", "BX", `P${plant}`, ""));
  lines.push(newLine("sale", "", "", "007"));
  const target = {
    ...{ lines, shown: range(9), top, left, selected: [[top, left]], firstOpen: 0, contract: "GX", date: "2021-01-12" },
    itemWords: { generation: "generation", 発電: "generation", sale: "sale" },
    nameOf: (line) => (line.point === "P2" ? "Old mill" : ""),
    ...more,
  };
  return planPaste(rows.map((row) => `${row.join("\t")}\r\n`).join(""), target, isFromGrid);
}

const days = (byRow) => Object.entries(byRow).flatMap(([row, kwh]) => kwh.map((figure, slot) => [+row, slot, figure]));
const lands = (rows, byRow, options) =>
  equal(paste(rows, options).figures.toSorted(([one], [other]) => one - other), days(byRow));
const refused = (rows, message, options) => throws(() => paste(rows, options), { message });

const HEADINGS = {
  "1": NUMBERS,
  "0": range(48),
  "01": PADDED,
  "１": NUMBERS.map(wide),
  "０１": PADDED.map(wide),
  "1コマ": NUMBERS.map((slot) => `${slot}コマ`),
  "Slot 1": NUMBERS.map((slot) => `Slot ${slot}`),
  "0:00": range(48).map(time),
  "０：３０": NUMBERS.map(time).map(wide),
  "0:00-0:30": range(48).map((slot) => `${time(slot)}-${time(slot + 1)}`),
  "0時00分": range(48).map((slot) => `${time(slot).replace(":", "時")}分`),
};
for (const [first, headings] of Object.entries(HEADINGS)) {
  Deno.test(`headings from ${first} are skipped, across or down`, () => {
    for (const shape of [(rows) => rows, turned]) {
      lands(shape([headings, ONE, TWO]), { 0: ONE, 1: TWO });
      lands(shape([["", ...headings], ["P3", ...ONE], ["P1", ...TWO]]), { 0: TWO, 2: ONE });
    }
  });
}

Deno.test("headings alone, or for a part of the day, never become figures", () => {
  refused([PADDED], "strayHeadings");
  refused(turned([PADDED]), "strayHeadings");
  refused([NUMBERS.map(wide)], "strayHeadings");
  refused(turned([NUMBERS.map(wide)]), "strayHeadings");
  refused([PADDED.slice(0, 4), ONE.slice(0, 4)], "strayHeadings");
  refused([NUMBERS.slice(24), ONE.slice(24)], "strayHeadings", { left: 24 });
  lands([[1, 2, 3], [4, 5, 6]], { 0: [1, 2, 3], 1: [4, 5, 6] });
  lands([NUMBERS], { 0: NUMBERS });
});

Deno.test("a block that does not fit is refused, though it would fit if it were turned", () => {
  const block = range(9).map((row) => range(4, 100 * row + 100));
  lands(block, { ...block });
  refused(block, "tooLarge", { top: 1 });
  refused([[5, 7, 9]], "tooLarge", { left: 46 });
});

Deno.test("a whole day is turned, and starts at the first slot", () => {
  lands(turned([ONE]), { 3: ONE }, { top: 3 });
  equal(paste(turned([ONE])).isTurned, true);
  lands([ONE], { 0: ONE }, { left: 20 });
});

Deno.test("rows go to the lines that are shown, or that they name", () => {
  lands([ONE, TWO], { 2: ONE, 5: TWO }, { shown: [2, 5] });
  lands([["007", ...TWO], ["Old mill", ...ONE]], { 1: ONE, 8: TWO });
  refused([["P9", ...ONE]], "unknownLine");
  refused([["sale", "P1", ...ONE]], "unknownLine");
  refused([["P1", ...ONE], ["P1", ...TWO]], "pastedTwice");
});

Deno.test("a day's total is skipped, and any other 49th figure is refused", () => {
  lands([["P1", ...ONE, TOTAL]], { 0: ONE });
  lands([["P1", TOTAL, ...ONE]], { 0: ONE });
  refused([["P1", ...ONE, 7]], "strayFigure");
});

Deno.test("an export's row is taken with its priority, and without its version", () => {
  const { figures, warnings } = paste([["GX", "2021/1/12", "generation", "BX", "P2", "", 3, "", ...ONE, VERSION]]);
  equal([figures, warnings], [[[1, PRIORITY, 3], ...days({ 1: ONE })], []]);
  lands([["GX", "2021-01-12", "sale", "", "", '="007"', "", "", ...ONE, VERSION]], { 8: ONE });
});

Deno.test("rows of another contract or day are taken with a warning", () => {
  for (const [contract, day] of [["GY", "2021-01-12"], ["GX", "2021/1/13"], ["GX", "1/13/2021"]]) {
    const { figures, warnings } = paste([fileRow(contract, day, ONE)]);
    equal([figures, warnings], [days({ 0: ONE }), [["otherPlan", { plans: `${contract} ${day}` }]]]);
  }
  equal(paste([["2021年1月13日", "P1", ...ONE]]).warnings, [["otherPlan", { plans: "2021年1月13日" }]]);
  equal(paste([fileRow("7", "20210112", ONE)], { contract: "007" }).warnings, []);
});

Deno.test("a table headed by another day is taken with a warning, across or down", () => {
  for (const shape of [(rows) => rows, turned]) {
    const table = (day) => paste(shape([[day, ...NUMBERS], ["P1", ...ONE]]));
    equal(table("2021/1/13").figures, days({ 0: ONE }));
    equal(table("2021/1/13").warnings, [["otherPlan", { plans: "2021/1/13" }]]);
    equal(table("2021/1/12").warnings, []);
  }
});

Deno.test("of several plans' rows, only this plan's are taken", () => {
  const [before, own, after] = [[11, ONE], [12, TWO], [13, ONE]].map(([d, kwh]) => fileRow("GX", `2021-01-${d}`, kwh));
  const { figures, warnings } = paste([before, own, after]);
  equal(figures, days({ 0: TWO }));
  equal(warnings, [["otherRowsLeft", { plans: "GX 2021-01-11, GX 2021-01-13", rows: 2 }]]);
  refused([before, after], "severalPlans");
});

Deno.test("a bad figure refuses the block, with the line and slot that it was for", () => {
  throws(() => paste([[5, 7], [9, "2500.5"]], { top: 2, left: 35 }), {
    message: "badFigure",
    place: [3, 36],
    cell: { value: "2500.5", row: 2, column: 2 },
  });
});

Deno.test("one cell fills the selection, and a blank changes nothing", () => {
  equal(paste([[5]], { selected: [[0, 1], [2, 3]] }).figures, [[0, 1, 5], [2, 3, 5]]);
  equal(paste([[5, "", 7]]), { figures: [[0, 0, 5], [0, 2, 7]], blank: 1, isTurned: false, warnings: [] });
});

Deno.test("what was copied from the grid is never taken for headings", () => {
  lands([NUMBERS, ONE], { 0: NUMBERS, 1: ONE }, { isFromGrid: true });
});

Deno.test("a figure is whole, and may have separators or full-width digits", () => {
  const read = (texts) => texts.map((text) => parseFigure(text, 0));
  equal(read(["2,500", "２５００", "2500.0"]), [2500, 2500, 2500]);
  equal(read(["2500.5", "25,00", "-1", "1e3", "1000000001"]), Array(5).fill(null));
});
