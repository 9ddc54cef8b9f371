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

// Scrolls the current page's link into view, since a clerk's menu is taller than a laptop's screen.
const currentLink = document.querySelector(".menu nav [aria-current]");
if (currentLink) {
  const menu = currentLink.closest("nav");
  menu.scrollTop = currentLink.offsetTop - menu.offsetTop - menu.clientHeight + 3 * currentLink.offsetHeight;
}

// When the session has ended, a part that loads by itself would otherwise be replaced by the sign-in page.
document.addEventListener("htmx:beforeSwap", (event) => {
  if (new URL(event.detail.xhr.responseURL).pathname !== "/sign-in/") return;
  event.preventDefault();
  location.reload();
});

// The server gives the seconds left, so a wrong clock in the browser does no harm.
const countdownEnds = new WeakMap();

function tick() {
  for (const element of document.querySelectorAll("[data-seconds-left]")) {
    if (!countdownEnds.has(element)) countdownEnds.set(element, Date.now() + 1000 * element.dataset.secondsLeft);
    const left = Math.max(0, Math.round((countdownEnds.get(element) - Date.now()) / 1000));
    const two = (part) => String(part).padStart(2, "0");
    element.textContent = `${Math.floor(left / 3600)}:${two(Math.floor(left / 60) % 60)}:${two(left % 60)}`;
  }
}
tick();
setInterval(tick, 500);
