// Combining two people's changes to the same plan, cell by cell.
import { byName, newLine } from "./sheet.js";

const cellsOf = (line) => [...line.ranks, ...line.kwh];
const isSame = (one, other) => String(cellsOf(one)) === String(cellsOf(other));

// Makes a three-way merge of (base, mine, theirs). Where both changed a cell, mine is kept and the clash is counted.
export function merge(...versions) {
  const [base, mine, theirs] = versions.map(byName);
  const common = (one, other) => String([...one.keys()].filter((name) => other.has(name)));
  const order = common(mine, base) === common(base, mine) ? [theirs, mine] : [mine, theirs];
  const lines = [];
  let clashes = 0;
  for (const name of new Set(order.flatMap((version) => [...version.keys()]))) {
    const [was, own, other] = [base, mine, theirs].map((version) => version.get(name));
    if (!own || !other) {
      // A line that one removed comes back only if the other has changed it.
      if (!was || !isSame(was, own ?? other)) lines.push(own ?? other);
      continue;
    }
    const [before, others] = [was ?? newLine(), other].map(cellsOf);
    const cells = cellsOf(own).map((figure, at) => {
      if (figure === before[at]) return others[at];
      clashes += others[at] !== before[at] && others[at] !== figure;
      return figure;
    });
    lines.push({ ...own, ranks: cells.slice(0, 2), kwh: cells.slice(2) });
  }
  return { lines, clashes };
}

export function changedCells(before, after) {
  const [old, now] = [before, after].map(byName);
  let count = 0;
  for (const name of new Set([...old.keys(), ...now.keys()])) {
    const [one, other] = [old, now].map((version) => cellsOf(version.get(name) ?? newLine()));
    count += one.filter((figure, at) => figure !== other[at]).length;
  }
  return count;
}
