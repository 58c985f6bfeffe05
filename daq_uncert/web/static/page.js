// Asks for this same page again and again, and swaps in the parts that have changed. The zoom is kept in the address.
"use strict";

const PAUSE_MS = 600;
const PATIENCE_MS = 10000;
const LEAST_DRAG = 6;
const main = document.querySelector("main");
const offline = document.getElementById("offline");
const asked = new URLSearchParams(location.search);
let answeredAt = new Date();
let timer, request, drag, pressed, wanted;

async function refresh() {
  clearTimeout(timer);
  request?.abort();
  const own = (request = new AbortController());
  const query = new URLSearchParams(asked);
  if (chart()) query.set("width", Math.round(chart().clientWidth));
  const slow = setTimeout(() => own === request && showOffline("The server is slow to answer."), PATIENCE_MS);
  const lost = setTimeout(() => own.abort(), 6 * PATIENCE_MS);
  try {
    const reply = await fetch(`?${query}`, { signal: own.signal });
    const text = await reply.text();
    if (reply.ok) show(new DOMParser().parseFromString(text, "text/html"));
    else showOffline(text);
  } catch {
    if (own === request) showOffline("The server cannot be reached.");
  }
  clearTimeout(slow);
  clearTimeout(lost);
  if (own === request && !document.hidden) timer = setTimeout(refresh, PAUSE_MS);
}

function show(page) {
  answeredAt = new Date();
  offline.hidden = true;
  document.title = page.title;
  if (pressed) return; // a click on something that is replaced under it would be lost
  wanted = undefined;
  const fresh = [...page.querySelector("main").children];
  const ids = new Set(fresh.map((part) => part.id));
  for (const part of [...main.children]) if (!ids.has(part.id)) part.remove();
  fresh.forEach((part, index) => {
    const old = document.getElementById(part.id);
    if (!old) main.insertBefore(part, main.children[index] ?? null);
    else if (old.innerHTML !== part.innerHTML) refill(old, part);
  });
}

function refill(old, part) {
  const scrolled = [...old.querySelectorAll(".scrolls")].map((table) => table.scrollLeft);
  old.replaceChildren(...part.childNodes);
  old.querySelectorAll(".scrolls").forEach((table, index) => (table.scrollLeft = scrolled[index] ?? 0));
}

function showOffline(cause) {
  offline.textContent = `${cause} What you see is from ${answeredAt.toLocaleString()}, and may be out of date.`;
  offline.hidden = false;
  document.title = "Out of date";
}

function chart() {
  return document.getElementById("chart");
}

// The stretch that is shown or has been asked for, the whole run, and the plot's edges on the screen.
function axis() {
  const svg = chart().querySelector("svg");
  const box = svg.getBoundingClientRect();
  const scale = box.width / svg.viewBox.baseVal.width;
  const data = Object.fromEntries(Object.entries(svg.dataset).map(([key, text]) => [key, Number(text)]));
  return { ...data, ...wanted, box, left: box.left + scale * data.left, right: box.left + scale * data.right };
}

function timeAt(x) {
  const { start, end, left, right } = axis();
  return start + (end - start) * Math.min(1, Math.max(0, (x - left) / (right - left)));
}

// A stretch that reaches the present keeps following it.
function zoomTo(start, end) {
  const { first, last } = axis();
  const length = Math.min(last - first, Math.max(end - start, 0.5));
  end = Math.min(last, Math.max(end, first + length));
  wanted = { start: end - length, end };
  ask({ length: length < last - first && length.toFixed(3), end: end < last && end.toFixed(3) });
}

function magnify(factor, around) {
  const { start, end, last } = axis();
  around ??= end < last ? (start + end) / 2 : end;
  zoomTo(around - (around - start) / factor, around + (end - around) / factor);
}

function pan(share) {
  const { start, end } = axis();
  zoomTo(start + share * (end - start), end + share * (end - start));
}

function ask(changes) {
  for (const [key, value] of Object.entries(changes)) {
    if (value) asked.set(key, value);
    else asked.delete(key);
  }
  request?.abort();
  request = undefined;
  clearTimeout(timer);
  timer = setTimeout(() => {
    history.replaceState(null, "", `?${asked}`);
    refresh();
  }, 40); // a turn of the wheel is many events
}

const actions = {
  in: () => magnify(2),
  out: () => magnify(0.5),
  earlier: () => pan(-0.5),
  later: () => pan(0.5),
  whole: () => zoomTo(-Infinity, Infinity),
  fit: () => ask({ fit: !asked.has("fit") && "1" }),
};
const isOnTheChart = (event) => event.target.closest("#chart svg");

main.addEventListener("click", (event) => actions[event.target.dataset.do]?.());
main.addEventListener("dblclick", (event) => isOnTheChart(event) && actions.whole());
main.addEventListener(
  "wheel",
  (event) => {
    if (!isOnTheChart(event) || !event.deltaY) return;
    const { start, end, first, last } = axis();
    if (event.deltaY > 0 && end - start >= last - first) return; // nothing to zoom out of, so the page scrolls
    event.preventDefault();
    magnify(event.deltaY < 0 ? 1.3 : 1 / 1.3, timeAt(event.clientX));
  },
  { passive: false },
);
main.addEventListener("pointerdown", (event) => {
  pressed = event.button === 0;
  if (pressed && isOnTheChart(event)) drag = event.clientX;
});
addEventListener("pointermove", (event) => {
  if (drag === undefined) return;
  const { box } = axis();
  chart().classList.add("choosing");
  chart().style.setProperty("--left", `${Math.min(drag, event.clientX) - box.left}px`);
  chart().style.setProperty("--width", `${Math.abs(event.clientX - drag)}px`);
  chart().style.setProperty("--height", `${box.height}px`);
});
for (const ending of ["pointerup", "pointercancel", "blur"]) {
  addEventListener(ending, (event) => {
    if (ending === "pointerup" && Math.abs(event.clientX - drag) >= LEAST_DRAG) {
      zoomTo(timeAt(Math.min(drag, event.clientX)), timeAt(Math.max(drag, event.clientX)));
    }
    chart()?.classList.remove("choosing");
    pressed = drag = undefined;
  });
}
document.addEventListener("visibilitychange", () => document.hidden || refresh());
refresh();
