import { deepStrictEqual } from "node:assert";
import { changedCells, merge } from "../../../../portal/static/plans/merge.js";
import { newLine } from "../../../../portal/static/plans/sheet.js";
// The server's merge is held to the same cases. A line is a plant, its first two slots, and perhaps its priority.
import cases from "./merges.json" with { type: "json" };

const plan = (lines) =>
  lines.map((line) => {
    const [plant, first, second, priority = 99] = line.split(" ");
    return newLine("generation", "BX", plant, "", [+priority, 99], [+first, +second, ...Array(46).fill(0)]);
  });

for (const { name, base, mine, theirs, merged, clashes } of cases) {
  Deno.test(name, () => deepStrictEqual(merge(...[base, mine, theirs].map(plan)), { lines: plan(merged), clashes }));
}

Deno.test("changed cells are counted in added and removed lines too", () => {
  deepStrictEqual(changedCells(plan(["A 1 1", "B 1 0"]), plan(["C 2 2", "A 1 5"])), 4);
});
