/* Each train's day, and the trade between trains and kilometres. */

const DAY_ROW_PX = 13;
const DAY_PENS = {
  depot: { name: "In a depot", stroke: "#cfd5de", width: 3 },
  layover: { name: "Layover", stroke: colours.ink, width: 2 },
  trip: { name: "Trip", stroke: colours.sky, width: 8 },
  run: { name: "Empty run", stroke: colours.red, width: 10 },
  change: { name: "Changed connection", stroke: colours.ink, width: 12 },
};
const dayLines = [...new Set(data.days.flatMap((day) => day.blocks).flatMap((block) => block.lines))].sort();

/** A block's spells, with its layovers and its time in depots before and after. */
function spellsOf({ depots, spells, changes }, span) {
  return [
    ...(depots[0] ? [[span[0], spells[0][0], "depot", depots[0]]] : []),
    ...(depots[1] ? [[spells.at(-1)[1], span[1], "depot", depots[1]]] : []),
    ...spells.slice(1).map(([from], index) => [spells[index][1], from, "layover", "layover"]).filter(([a, b]) => b > a),
    ...spells,
    ...changes.map((time) => [time, time + (span[1] - span[0]) / 300, "change", "changed connection"]),
  ];
}

/** Each set of blocks on one line, in order of starting, and the hours that hold them all. */
function daysOn(line) {
  const firstTrip = (block) => block.spells.find(([, , kind]) => kind === "trip");
  const onLine = (day) => day.blocks.filter((block) => block.lines.includes(line));
  const starts = data.days.flatMap(onLine).map(firstTrip).sort((a, b) => a[0] - b[0]);
  const rows = [...new Set(starts.map(([, , , trip]) => trip))];
  const panels = data.days.map((day) => {
    const blocks = onLine(day).map((block) => ({ ...block, row: rows.indexOf(firstTrip(block)[3]) }));
    const km = blocks.reduce((sum, block) => sum + block.km, 0);
    return { blocks, title: `${day.title}, ${/^[ -~]{1,3}$/.test(line) ? "line " : ""}${line}: ${blocks.length}, running ${kmText(km)} empty` };
  });
  const ends = panels.flatMap((panel) => panel.blocks).flatMap(({ spells }) => [spells[0][0], spells.at(-1)[1]]);
  return { panels, rows: rows.length, span: [Math.min(...ends) - 1800, Math.max(...ends) + 1800] };
}

function dayTraces(blocks, span) {
  const bar = ({ name, stroke, width }) => ({ name, mode: "lines", line: { color: stroke, width }, x: [], y: [], hovertext: [], hoverinfo: "text+x" });
  const traces = Object.fromEntries(Object.entries(DAY_PENS).map(([kind, pen]) => [kind, bar(pen)]));
  blocks.forEach((block) => {
    for (const [from, to, kind, name] of spellsOf(block, span)) {
      traces[kind].x.push(clock(from), clock(to), null);
      traces[kind].y.push(block.row, block.row, null);
      traces[kind].hovertext.push(...Array(3).fill(plain(`${block.id}: ${name}`)));
    }
  });
  return Object.values(traces);
}

function drawDays() {
  const { panels, rows, span } = daysOn(byId("days-line").value);
  byId("days-chart").replaceChildren();
  const figures = panels.map(() => append(byId("days-chart"), "div"));
  panels.forEach(({ title, blocks }, index) => {
    append(figures[index], "h3", { textContent: title });
    plot(append(figures[index], "div"), dayTraces(blocks, span), {
      height: 56 + DAY_ROW_PX * rows, showlegend: false, margin: { l: 50, r: 10, t: 26, b: 30 },
      xaxis: { type: "date", tickformat: "%H:%M", hoverformat: "%H:%M", range: span.map(clock) },
      yaxis: {
        tickvals: blocks.map((block) => block.row), ticktext: blocks.map((block) => `${plain(block.id)} `), tickfont: { size: 10 },
        range: [rows - 0.3, -0.7], automargin: true, showgrid: false, zeroline: false,
      },
    });
  });
}

// Kilometres against one limit on relinking. Today's blocks stand at `todays` on its axis.
function drawTradeOff(limit, todays, heading, axis) {
  const rows = data.scenarios.filter((row) => row[limit] !== null && !row.opened_turnbacks && row.depot_window_min === null);
  if (!rows.length) return;
  if (limit === "max_fleet" && rows.length === 1 && data.today && rows[0].total_km !== null) {
    const bar = (label, km, stressed) => ({ label, value: km, text: kmText(km), stressed });
    const bars = [bar(`${data.today.name}, ${data.today.fleet} trains`, data.today.km, true), bar(`Relinked, ${rows[0].fleet} trains`, rows[0].total_km)];
    barChart(byId("fleet-chart"), "Trains against kilometres (one fleet size was tried)", bars, { title: { text: `km ${data.per}` } });
    return;
  }
  const along = (name, key, more) => ({ name, x: rows.map((row) => row[limit]), y: rows.map((row) => row[key]), ...more });
  const traces = [
    along("Best blocks found", "total_km", {
      mode: rows.length > (isNarrow ? 5 : 16) ? "lines+markers" : "lines+markers+text", texttemplate: "%{y:,.1f}", textposition: "bottom center", cliponaxis: false,
      line: { color: colours.blue }, marker: { size: 8 },
    }),
    along("Lower bound", "lower_bound_km", { mode: "lines", line: { color: colours.ink, dash: "dot", width: 1 } }),
  ];
  if (data.today) {
    traces.push({ name: data.today.name, mode: "markers+text", texttemplate: "%{y:,.1f}", textposition: "top center", cliponaxis: false, x: [todays], y: [data.today.km], marker: { color: colours.orange, size: 12, symbol: "diamond" } });
  }
  append(byId("fleet-chart"), "h3", { textContent: `${heading} against kilometres (no point means that no plan was found)` });
  plot(append(byId("fleet-chart"), "div"), traces, {
    height: 340, showlegend: true, margin: { l: 64, r: 20, t: 36, b: 44 },
    xaxis: { title: { text: axis }, dtick: Math.ceil((rows.at(-1)[limit] - rows[0][limit] + 1) / 15) },
    yaxis: { title: { text: `km ${data.per}` } },
  });
}

if (data.days.length) {
  for (const name of dayLines) {
    append(byId("days-line"), "option", { value: name, textContent: name });
  }
  // One key for both panels, since a legend that wraps in only one would shift its rows.
  for (const pen of Object.values(DAY_PENS).filter((each) => data.days.length > 1 || each !== DAY_PENS.change)) {
    const entry = append(byId("days-line").closest(".controls"), "span", { className: "key" });
    append(entry, "i").style.cssText = `background: ${pen.stroke}; height: ${pen.width}px; width: ${pen === DAY_PENS.change ? 2 : 24}px`;
    entry.append(pen.name);
  }
  byId("days-line").addEventListener("change", drawDays);
  drawDays();
}
drawTradeOff("max_fleet", data.today?.fleet, "Trains", "most trains allowed");
drawTradeOff("max_changes", 0, "Changes", "most changed connections allowed");
