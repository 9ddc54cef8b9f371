// Small behaviours that any page can ask for with a data attribute.
"use strict";

document.addEventListener("click", (event) => {
  const toggle = event.target.closest("[data-toggle]");
  toggle?.setAttribute("aria-expanded", String(toggle.getAttribute("aria-expanded") !== "true"));
});

document.addEventListener("change", (event) => {
  const name = event.target.dataset?.checkAll;
  if (name) {
    for (const box of document.getElementsByName(name)) box.checked = event.target.checked;
  }
});

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm ?? event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

// The answer to such a form sets a cookie or shows a secret, which is lost if a second press cancels it.
const PAUSE_MS = 5000;
const sentAt = new WeakMap();
document.addEventListener("submit", (event) => {
  if (!event.target.hasAttribute("data-once")) return;
  if (event.timeStamp - sentAt.get(event.target) < PAUSE_MS) event.preventDefault();
  else sentAt.set(event.target, event.timeStamp);
});

// After a refusal, puts what was typed back into its form. If that form has gone, the page shows the text instead.
function putBack({ path, fields }) {
  const sameAction = (input) =>
    input.type !== "hidden" || input.name !== "action" || fields.action?.includes(input.value);
  const namesKept = (form) => Object.keys(fields).filter((name) => form.elements.namedItem(name)).length;
  const [form] = [...document.forms]
    .filter((form) => form.method === "post" && [...form.elements].every(sameAction))
    .filter((form) => new URL(form.getAttribute("action") ?? "", location).pathname === path)
    .sort((one, other) => namesKept(other) - namesKept(one));
  const left = structuredClone(fields);
  for (const input of form?.elements ?? []) {
    // A field that the pressed button does not read must go on showing what is stored.
    if (input.dataset.readBy && !fields.action?.includes(input.dataset.readBy)) continue;
    if (["checkbox", "radio"].includes(input.type)) {
      input.checked = fields[input.name]?.includes(input.value) ?? false;
    } else if (left[input.name]?.length && !["hidden", "file", "submit", "select-multiple"].includes(input.type)) {
      input.value = left[input.name].shift();
      if (input.value) input.closest("details")?.setAttribute("open", "");
    }
  }
  const shown = [...form?.elements ?? []].filter((input) => input.type !== "hidden").map((input) => input.value);
  const words = (text) => text.replace(/\s/g, "");
  const quotes = [...document.querySelectorAll("#typed-prose blockquote")];
  if (quotes.every((quote) => shown.some((text) => words(text ?? "") === words(quote.textContent)))) {
    document.getElementById("typed-prose")?.remove();
  }
}
const typed = document.getElementById("typed");
if (typed) putBack(JSON.parse(typed.textContent));

// Scrolls the current page's link into view, for a window that is too low for the menu.
const currentLink = document.querySelector(".menu-groups [aria-current]");
if (currentLink) {
  const menu = currentLink.closest(".menu-groups");
  menu.scrollTop = currentLink.offsetTop - menu.offsetTop - menu.clientHeight + 3 * currentLink.offsetHeight;
}

// When the session has ended, a part that loads by itself would otherwise be replaced by the sign-in page.
document.addEventListener("htmx:beforeSwap", (event) => {
  if (new URL(event.detail.xhr.responseURL).pathname !== "/sign-in/") return;
  event.preventDefault();
  location.reload();
});

// A length of time in its two largest units, as the filter `duration` writes it. 17:06:14 would read as a time of day.
function duration(seconds) {
  const isJapanese = document.documentElement.lang === "ja";
  const units = isJapanese ? ["日", "時間", "分", "秒"] : [" d", " h", " min", " s"];
  const parts = [seconds / 86400, seconds / 3600 % 24, seconds / 60 % 60, seconds % 60].map(Math.floor);
  const first = seconds ? parts.findIndex(Boolean) : 3;
  return parts.map((part, at) => part + units[at]).slice(first, first + 2).join(isJapanese ? "" : " ");
}

// The server gives the seconds left, so a wrong clock in the browser does no harm.
const countdownEnds = new WeakMap();

function tick() {
  for (const element of document.querySelectorAll("[data-seconds-left]")) {
    if (!countdownEnds.has(element)) countdownEnds.set(element, Date.now() + 1000 * element.dataset.secondsLeft);
    const left = Math.max(0, Math.round((countdownEnds.get(element) - Date.now()) / 1000));
    if (element.textContent !== duration(left)) element.textContent = duration(left);
  }
}
tick();
setInterval(tick, 500);
