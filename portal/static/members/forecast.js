// A member's day: spreads pasted figures over the slots, and keeps the total. The server checks them.
const cells = [...document.querySelectorAll(".forecast input")];

function addUp() {
  const figures = cells.map((cell) => Number(cell.value.normalize("NFKC").replaceAll(",", "")));
  const total = figures.reduce((sum, kwh) => sum + kwh, 0);
  document.getElementById("total").value = Number.isFinite(total) ? total.toLocaleString("en") : "–";
}

// Filling in the computed forecast only changes the form. Undoing it spares what was typed since.
const unfilled = new Map();

function showFilled() {
  for (const cell of cells) cell.classList.toggle("filled", unfilled.has(cell));
  for (const id of ["filled", "unfill"]) document.getElementById(id).hidden = !unfilled.size;
  addUp();
}

document.getElementById("fill")?.addEventListener("click", () => {
  for (const cell of cells) {
    if ((cell.dataset.computed ?? cell.value) === cell.value) continue;
    unfilled.set(cell, cell.value);
    cell.value = cell.dataset.computed;
  }
  showFilled();
});

document.getElementById("unfill")?.addEventListener("click", () => {
  for (const [cell, value] of unfilled) if (cell.value === cell.dataset.computed) cell.value = value;
  unfilled.clear();
  showFilled();
  document.getElementById("fill").focus();
});

const MAYBE_THOUSANDS = /(^|,)[1-9]\d?,\d{3}(,|\.|$)|,0\d\d(,|$)/;
const isCsv = (line) => !/\t/.test(line) && /^\S+(,\S+){3}/.test(line);

function partsOf(line) {
  if (!isCsv(line)) return line.split(/\t/.test(line) ? "\t" : /\s+/);
  return line.split(/,(?=(?:[^"]*"[^"]*")*[^"]*$)/).map((part) => part.replaceAll('"', ""));
}

/**
 * Takes a row, a column, or the last column of a table. A label before a whole day's row is dropped.
 * Returns null if a comma may part thousands as well as figures.
 */
function figuresIn(text) {
  const lines = text.normalize("NFKC").replace(/[\r\n]+$/, "").split(/\r\n?|\n/).map((line) => line.trim());
  const parts = lines.length > 1 ? lines.map((line) => partsOf(line).at(-1)) : partsOf(lines[0]);
  const hasLabel = parts.length === cells.length + 1 && /[^\d,.\s]/.test(parts[0]);
  const figures = parts.slice(Number(hasLabel)).map((figure) => figure.trim());
  const bare = lines.filter(isCsv).map((line) => line.replace(/"[^"]*"/g, '""'));
  const inDoubt = lines.length > 1
    ? bare.map((line) => line.split(",").slice(-2).join())
    : figures.length === cells.length
    ? []
    : bare;
  return inDoubt.some((line) => MAYBE_THOUSANDS.test(line)) ? null : figures;
}

cells.forEach((cell, at) => {
  cell.addEventListener("input", addUp);
  cell.addEventListener("keydown", (event) => {
    const step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step || event.isComposing) return;
    event.preventDefault();
    cells[at + step]?.select();
  });
  cell.addEventListener("paste", (event) => {
    const figures = figuresIn(event.clipboardData.getData("text"));
    document.getElementById("unclear").hidden = Boolean(figures);
    if (figures && figures.length < 2) return;
    event.preventDefault();
    if (!figures) return;
    const targets = figures.length === cells.length ? cells : cells.slice(at);
    const fits = figures.length <= targets.length;
    document.getElementById("too-many").hidden = fits;
    if (!fits) return;
    figures.forEach((figure, slot) => {
      if (!targets[slot].disabled) targets[slot].value = figure;
    });
    addUp();
  });
});
