// A member's day: spreads pasted figures over the slots, and keeps the total. The server checks them.
const cells = [...document.querySelectorAll(".forecast input")];

function addUp() {
  const figures = cells.map((cell) => Number(cell.value.normalize("NFKC").replaceAll(",", "")));
  const total = figures.reduce((sum, kwh) => sum + kwh, 0);
  document.getElementById("total").value = Number.isFinite(total) ? total.toLocaleString("en") : "–";
}

/** Takes a row, a column, or the last column of a table. A label before a whole day's row is dropped. */
function figuresIn(text) {
  const lines = text.replace(/[\r\n]+$/, "").split(/\r\n?|\n/);
  const parts = (line) => line.split(/\t/.test(line) ? "\t" : /^\S+(,\S+){3}/.test(line) ? "," : /\s+/);
  const figures = lines.length > 1 ? lines.map((line) => parts(line.trim()).at(-1)) : parts(lines[0].trim());
  const hasLabel = figures.length === cells.length + 1 && /[^\d,.\s]/.test(figures[0].normalize("NFKC"));
  return figures.slice(Number(hasLabel)).map((figure) => figure.trim());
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
    if (figures.length < 2) return;
    event.preventDefault();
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
