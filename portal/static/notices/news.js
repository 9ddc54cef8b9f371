// Brings notices to an open page: the newest in a corner, counts in the menu, and the unread in the tab's title.
const POLL_INTERVAL_MS = 10_000;
const box = document.getElementById("news");
const form = box.querySelector("form");
const title = document.title;
const menuLink = (url) => document.querySelector(`.menu nav a[href="${url}"]`);
let { since } = box.dataset;

function showUnread() {
  const unread = menuLink(box.dataset.inbox)?.querySelector(".count")?.textContent;
  document.title = unread ? `(${unread}) ${title}` : title;
}

function setCount(place, count) {
  place?.querySelector(".count")?.remove();
  if (count) place?.append(Object.assign(document.createElement("span"), { className: "count", textContent: count }));
}

function show({ counts, notice }) {
  for (const [url, count] of Object.entries(counts)) setCount(menuLink(url), count);
  for (const group of document.querySelectorAll(".menu details")) {
    const figures = [...group.querySelectorAll("a .count")].map((one) => Number(one.textContent.replace(/\D/g, "")));
    const sum = figures.reduce((a, b) => a + b, 0);
    setCount(group.querySelector("summary"), sum && sum.toLocaleString("en"));
  }
  form.hidden = !notice;
  if (notice) [form.action, form.querySelector(".link").textContent] = [notice.url, notice.text];
  showUnread();
  document.body.dispatchEvent(new Event("news"));
}

async function poll() {
  const response = await fetch(`${box.dataset.inbox}news/?${new URLSearchParams({ since })}`).catch(() => null);
  if (response?.status !== 200 || response.redirected) return;
  const news = await response.json();
  if (news.since === since) return;
  since = news.since;
  show(news);
}

form.addEventListener("reset", () => {
  form.hidden = true;
});
document.addEventListener("visibilitychange", () => document.hidden || poll());
document.addEventListener("htmx:afterSettle", showUnread); // htmx takes the title of a page that it loads.
setInterval(poll, POLL_INTERVAL_MS);
showUnread();
