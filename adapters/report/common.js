"use strict";

const byId = (id) => document.getElementById(id);

/** Puts in place the day type that the address names, and returns its data. Only one is drawn at a time. */
function openDayType(usual) {
  const name = location.hash.slice(1);
  byId("day-select").addEventListener("change", (event) => (location.hash = event.target.value));
  addEventListener("hashchange", () => location.reload());
  if ([...byId("day-select").options].some((option) => option.value === name)) {
    history.scrollRestoration = "manual";
    byId("day-select").value = name;
    addEventListener("load", () => byId("day-choice").scrollIntoView());
  }
  if (!Object.hasOwn(usual.others, name)) return usual;
  byId("day").replaceChildren(byId(`day-${name}`).content);
  // A day type has only what differs from the usual day. In a list, a number stands for one of the usual day's items.
  const own = Object.entries(usual.others[name]).map(([key, value]) =>
    [key, Array.isArray(value) ? value.map((item) => (typeof item === "number" ? usual[key][item] : item)) : value]);
  return { ...usual, ...Object.fromEntries(own) };
}

const data = openDayType(JSON.parse(byId("data").textContent));

// The Okabe-Ito colours, which colour-blind readers can tell apart.
const colours = {
  blue: "#0072b2", orange: "#e69f00", green: "#009e73", red: "#d55e00",
  purple: "#cc79a7", sky: "#56b4e9", ink: "#1c2330", grey: "#b4bbc6",
};
const palette = ["blue", "orange", "green", "purple", "sky", "red", "ink"].map((c) => colours[c]);

const kmText = (km) => `${km.toLocaleString("en", { maximumFractionDigits: Math.abs(km) < 1000 ? 1 : 0 })} km`;

/** Plotly reads tags in its labels, so names from the inputs must be escaped. */
function plain(text) {
  return String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function append(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

const isNarrow = matchMedia("screen and (max-width: 600px)").matches;

/** Roughly how wide a text is at a font size of one. */
const ems = (text) => [...text].reduce((sum, letter) => sum + (letter > "\u2e80" ? 1 : 0.56), 0);

function shortened(text, most) {
  if (ems(text) <= most + 1) return text;
  const letters = [...text];
  while (ems(letters.join("")) > most) letters.pop();
  return `${letters.join("").trim()}…`;
}

/** An escaped label broken into lines at its spaces. */
function wrapped(label, most) {
  const lines = [];
  for (const word of label.split(" ")) {
    if (lines.length && ems(lines.at(-1) + word) <= most) lines.push(`${lines.pop()} ${word}`);
    else lines.push(word);
  }
  return lines;
}

/** On a phone, a swipe scrolls the page, and legends and labels get height in place of width. */
function narrowed(traces, layout) {
  const named = layout.showlegend === false ? [] : traces.filter((trace) => trace.name && trace.showlegend !== false && trace.x?.length);
  const narrow = { ...layout, dragmode: false, height: layout.height + 10 * named.length };
  if (traces[0]?.type !== "bar") return narrow;
  const labels = layout.yaxis.ticktext.map((label) => wrapped(label, 13));
  const rowPx = 8 + 14 * Math.max(...labels.map((lines) => lines.length));
  return {
    ...narrow, height: 60 + rowPx * labels.length, margin: { ...layout.margin, r: 84 },
    yaxis: { ...layout.yaxis, tickfont: { size: 11 }, ticktext: labels.map((lines) => lines.join("<br>")) },
  };
}

function plot(element, traces, layout) {
  const base = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colours.ink },
    margin: { l: 50, r: 20, t: 36, b: 40 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    hovermode: "closest",
  };
  const config = {
    responsive: true,
    displaylogo: false,
    modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
  };
  return Plotly.newPlot(element, traces, { ...base, ...(isNarrow ? narrowed(traces, layout) : layout) }, config);
}

/** Times go on a date axis, as text, so that no time zone shifts them. */
const clock = (seconds) => new Date(Date.UTC(2001, 0, 2) + seconds * 1000).toISOString().slice(0, 19);

const selectionListeners = [];

/** Pick out one run everywhere on the page, or none. */
function selectRun(id) {
  const run = data.runs.find((candidate) => candidate.id === id) ?? null;
  byId("run-select").value = run ? id : "";
  byId("run-detail").textContent = run
    ? [run.text, ...run.conflicts.map((conflict) => `Conflict: ${conflict.text}`)].join(" ")
    : "Thicker lines carry more empty runs. Click one to list the runs that use it.";
  for (const row of document.querySelectorAll("tr[data-run]")) {
    row.classList.toggle("selected", row.dataset.run === id);
  }
  selectionListeners.forEach((listener) => listener(run));
}

for (const run of data.runs) {
  append(byId("run-select"), "option", { value: run.id, textContent: run.id });
}
byId("run-select").addEventListener("change", (event) => selectRun(event.target.value));
for (const row of document.querySelectorAll("tr[data-run]")) {
  row.addEventListener("click", () => {
    selectRun(row.dataset.run);
    byId("run-select").scrollIntoView({ behavior: "smooth" });
  });
}
selectRun("");

/** A short table that is too wide for a phone shows each row as a list, with its titles. */
function stackWideTables() {
  for (const table of document.querySelectorAll(".scroll table")) {
    if (table.rows.length > 13 || table.offsetWidth <= table.parentElement.clientWidth) continue;
    table.parentElement.classList.add("stacked");
    for (const cell of table.querySelectorAll("td")) cell.dataset.title = table.rows[0].cells[cell.cellIndex].textContent;
  }
}

if (isNarrow) {
  for (const details of document.querySelectorAll("details")) details.open = false;
  stackWideTables();
}
