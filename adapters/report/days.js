/* Each train's day, and the trade between trains and kilometres. */

const DAY_ROW_PX = 13;

function dayTraces(blocks, span) {
  const bar = (name, color, width) => ({ name, mode: "lines", line: { color, width }, x: [], y: [], hovertext: [], hoverinfo: "text+x" });
  const traces = {
    depot: bar("In a depot", "#dfe3e9", 3),
    layover: bar("Layover", colours.ink, 2),
    trip: bar("Trip", colours.sky, 8),
    run: bar("Empty run", colours.red, 8),
  };
  const add = (kind, row, from, to, text) => {
    traces[kind].x.push(clock(from), clock(to), null);
    traces[kind].y.push(row, row, null);
    traces[kind].hovertext.push(...Array(3).fill(plain(text)));
  };
  blocks.forEach(({ id, depots, spells }, row) => {
    if (depots[0]) add("depot", row, span[0], spells[0][0], depots[0]);
    if (depots[1]) add("depot", row, spells.at(-1)[1], span[1], depots[1]);
    spells.forEach(([from, to, kind, name], index) => {
      add(kind, row, from, to, `${id}: ${name}`);
      if (spells[index + 1]?.[0] > to) add("layover", row, to, spells[index + 1][0], `${id}: layover`);
    });
  });
  return Object.values(traces);
}

function drawDays() {
  const line = byId("days-line").value;
  const panels = data.days.map((day) => ({ ...day, blocks: day.blocks.filter((block) => block.lines.includes(line)) }));
  const spells = panels.flatMap((panel) => panel.blocks).flatMap((block) => [block.spells[0], block.spells.at(-1)]);
  const span = [Math.min(...spells.map((s) => s[0])) - 1800, Math.max(...spells.map((s) => s[1])) + 1800];
  const rows = Math.max(...panels.map((panel) => panel.blocks.length));
  byId("days-chart").replaceChildren();
  const figures = panels.map(() => append(byId("days-chart"), "div"));
  panels.forEach(({ title, blocks }, index) => {
    append(figures[index], "h3", { textContent: `${title}: ${blocks.length} on this line` });
    plot(append(figures[index], "div"), dayTraces(blocks, span), {
      height: 80 + DAY_ROW_PX * rows, showlegend: true, margin: { l: 50, r: 10, t: 40, b: 30 },
      xaxis: { type: "date", tickformat: "%H:%M", hoverformat: "%H:%M", range: span.map(clock) },
      yaxis: {
        tickvals: [...blocks.keys()], ticktext: blocks.map((block) => `${plain(block.id)} `), tickfont: { size: 10 },
        range: [rows - 0.3, -0.7], automargin: true, showgrid: false, zeroline: false,
      },
    });
  });
}

function drawFleets() {
  const rows = data.scenarios.filter((row) => row.max_fleet !== null && !row.opened_turnbacks && row.depot_window_min === null);
  if (!rows.length) return;
  const along = (name, key, more) => ({ name, x: rows.map((row) => row.max_fleet), y: rows.map((row) => row[key]), ...more });
  const traces = [
    along("Best blocks found", "total_km", { mode: "lines+markers", line: { color: colours.blue } }),
    along("Lower bound", "lower_bound_km", { mode: "lines", line: { color: colours.ink, dash: "dot", width: 1 } }),
  ];
  if (data.today) {
    traces.push({ name: "Today's blocks", mode: "markers", x: [data.today.fleet], y: [data.today.km], marker: { color: colours.orange, size: 12, symbol: "diamond" } });
  }
  append(byId("fleet-chart"), "h3", { textContent: "Trains against kilometres (no point means no plan)" });
  plot(append(byId("fleet-chart"), "div"), traces, {
    height: 340, showlegend: true, margin: { l: 64, r: 20, t: 36, b: 44 },
    xaxis: { title: { text: "trains" }, dtick: Math.ceil(rows.length / 15), range: [rows[0].max_fleet - 0.5, Math.max(rows.at(-1).max_fleet, data.today?.fleet ?? 0) + 0.5] },
    yaxis: { title: { text: "km a day" }, rangemode: "tozero" },
  });
}

if (data.days.length) {
  for (const name of new Set(data.days.at(-1).blocks.flatMap((block) => block.lines).sort())) {
    append(byId("days-line"), "option", { value: name, textContent: name });
  }
  byId("days-line").addEventListener("change", drawDays);
  drawDays();
}
drawFleets();
