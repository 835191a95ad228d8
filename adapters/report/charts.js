/* Capacity, depot stock and the what-if charts. */

const MOST_BARS = 24;

function groupBy(rows, key) {
  const groups = new Map();
  for (const row of rows) groups.set(key(row), [...(groups.get(key(row)) ?? []), row]);
  return groups;
}

function barChart(element, title, bars, xaxis) {
  element.replaceChildren();
  append(element, "h3", { textContent: title });
  const trace = {
    type: "bar", orientation: "h", y: [...bars.keys()], x: bars.map((bar) => bar.value),
    text: bars.map((bar) => bar.text), textposition: "outside", cliponaxis: false, hoverinfo: "skip",
    marker: { color: bars.map((bar) => (bar.stressed ? colours.orange : colours.blue)) },
  };
  plot(append(element, "div"), [trace], {
    height: 60 + 22 * bars.length, margin: { l: 50, r: 130, t: 6, b: 44 }, xaxis: { fixedrange: true, ...xaxis },
    yaxis: {
      tickvals: [...bars.keys()], ticktext: bars.map((bar) => `${plain(bar.label)} `),
      range: [bars.length - 0.5, -0.5], automargin: true, fixedrange: true,
    },
  });
}

function drawCapacity() {
  const names = { places: "places", heading: "exit", combined: "all exits", turnback: "turns", link: "link" };
  const limits = data.capacity.filter((row) => row.allowed !== null);
  const bars = limits.filter((row) => row.used > 0).map((row) => ({
    label: `${row.facility}: ${names[row.limit]} ${row.heading}`
      + (row.longer_than_cars === null ? "" : `over ${row.longer_than_cars} cars`),
    value: row.share, stressed: row.used >= row.allowed,
    text: `${row.used} of ${row.allowed}${row.used >= row.allowed ? ", full" : ""}`,
  }));
  if (!bars.length) return;
  const unused = limits.length - bars.length;
  const title = `Use of each limit${unused ? ` (${unused} more with no train)` : ""}`;
  barChart(byId("capacity-chart"), title, bars, { tickformat: ".0%", range: [0, Math.max(1, ...bars.map((bar) => bar.value))] });
}

function drawStock() {
  const span = data.views["Whole day"];
  const seconds = (time) => time.split(":").reduce((sum, part) => 60 * sum + Number(part), 0);
  for (const [depot, rows] of groupBy(data.stock, (row) => row.depot_id)) {
    const traces = [...groupBy(rows, (row) => row.cars)].map(([cars, levels], index) => {
      const times = levels.slice(1).map((level) => seconds(level.time));
      // The evening before is written as its clock time, so it comes first yet reads later.
      const onDate = times.map((time, i) => (times.slice(i).some((later) => later < time) ? time - 86400 : time));
      const trains = levels.map((level) => level.trains);
      return {
        name: `${cars === null ? "Trains" : `${cars} cars`}: ${trains[0]} needed`, mode: "lines",
        x: [span[0] - 3600, ...onDate, span[1] + 3600].map(clock), y: [...trains, trains.at(-1)],
        line: { shape: "hv", color: palette[index % palette.length], dash: index % 2 ? "dot" : "solid" },
      };
    });
    const figure = append(byId("stock-chart"), "div");
    append(figure, "h3", { textContent: data.depots[`#${depot}`].name });
    plot(append(figure, "div"), traces, {
      height: 190, showlegend: true, margin: { l: 34, r: 10, t: 26, b: 26 },
      xaxis: { type: "date", tickformat: "%H:%M" }, yaxis: { rangemode: "tozero", dtick: Math.ceil(Math.max(...rows.map((row) => row.trains)) / 4) },
    });
  }
}

function drawOpenings() {
  const rows = data.scenarios.filter((row) => row.depot_window_min === null && row.opened_turnbacks);
  const shown = rows.filter((row) => rows.length <= MOST_BARS || row.best_of_size === "yes" || !row.opened_turnbacks.includes("+"));
  if (!shown.length) return;
  const measure = shown.some((row) => row.saving_km !== null) ? "saving_km" : "total_km";
  const bars = shown.map((row) => ({
    label: row.opened_turnbacks, value: row[measure] ?? 0, stressed: row.best_of_size === "yes",
    text: row[measure] === null ? "no plan" : `${kmText(row[measure])}${row.best_of_size === "yes" ? ", best of its size" : ""}`,
  }));
  const text = measure === "saving_km" ? `km saved ${data.per}` : `km ${data.per}`;
  barChart(byId("openings-chart"), "Opening closed turnbacks and links", bars, { title: { text }, rangemode: "tozero" });
}

function drawClosuresAndStabling() {
  const studies = [
    ["Closures", (row) => row.closed && !row.stabling_station_id],
    ["Stabling at a station, the best first", (row) => row.stabling_station_id],
  ];
  for (const [title, belongs] of studies) {
    const rows = data.scenarios.filter((row) => belongs(row) && !row.opened_turnbacks && row.depot_window_min === null);
    if (!rows.length) continue;
    const measure = rows.some((row) => row.saving_km !== null) ? "saving_km" : "total_km";
    const adding = measure === "saving_km" && rows.every((row) => row.closed);
    const bars = rows.slice(0, MOST_BARS).map((row) => {
      const value = (adding ? 0 - row[measure] : row[measure]) ?? 0;
      return { label: row.change, value, text: row[measure] === null ? "no plan" : kmText(value) };
    });
    const text = measure === "total_km" ? `km ${data.per}` : `km ${adding ? "added" : "saved"} ${data.per}`;
    const figure = document.createElement("div");
    byId("openings-chart").before(figure);
    barChart(figure, title, bars, { title: { text }, rangemode: "tozero" });
  }
}

function drawWindows() {
  const rows = data.scenarios.filter((row) => row.depot_window_min !== null);
  if (!rows.length) return;
  const worthShowing = new Set(["", ...rows.filter((row) => row.best_of_size === "yes").map((row) => row.opened_turnbacks)]);
  const groups = [...groupBy(rows, (row) => row.opened_turnbacks)].filter(([opened]) => worthShowing.has(opened));
  const traces = groups.map(([opened, points], index) => ({
    name: opened ? `${plain(opened)} open` : "Nothing opened", mode: "lines+markers",
    x: points.map((row) => row.depot_window_min), y: points.map((row) => row.total_km),
    line: { color: palette[index % palette.length], shape: "hv" }, marker: { symbol: index, size: 8 },
  }));
  const windows = [...new Set(rows.map((row) => row.depot_window_min))];
  const pad = (windows.at(-1) - windows[0]) / 30 || 1;
  append(byId("windows-chart"), "h3", { textContent: "The depots' window (no point means no plan)" });
  plot(append(byId("windows-chart"), "div"), traces, {
    height: 320, showlegend: true, margin: { l: 64, r: 20, t: 36, b: 44 },
    xaxis: { title: { text: "minutes" }, tickvals: windows.length <= 20 ? windows : undefined, range: [windows[0] - pad, windows.at(-1) + pad] },
    yaxis: { title: { text: `km ${data.per}` } },
  });
}

drawCapacity();
drawStock();
drawOpenings();
drawClosuresAndStabling();
drawWindows();
