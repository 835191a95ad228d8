/* Time-distance diagrams: empty runs against revenue trips. */

const LONG_WAIT_S = 20;
const DAY_S = 86400;

/** Where a train is on a diagram at each of its calls, or null where it is off that line. */
function rowsOn(diagram, sides) {
  let last = null;
  return sides.map((side, call) => {
    const rows = diagram.rows[side] ?? [];
    const next = diagram.rows[sides[call + 1]] ?? [];
    // On a ring, a side stands at both ends of the diagram.
    const near = (others) => rows.find((row) => others.some((other) => Math.abs(other - row) <= 1));
    last = near(last === null ? next : [last]) ?? near(next) ?? rows[0] ?? null;
    return last;
  });
}

/** The call at which a run is at a time, or that it last left. */
const callAt = (run, time) => Math.max(0, run.times.findLastIndex((each) => each <= time) >> 1);

function addTrain(line, diagram, rows, times, id) {
  const add = (time, km) => {
    line.x.push(time === null ? null : clock(time));
    line.y.push(km);
    line.customdata?.push(id);
    line.hovertext?.push(plain(id));
  };
  rows.forEach((row, call) => {
    if (row === null) return;
    add(times[2 * call], diagram.km[row]);
    if (times[2 * call + 1] > times[2 * call]) add(times[2 * call + 1], diagram.km[row]);
    const next = rows[call + 1] ?? null;
    if (next === null || Math.abs(next - row) > 1) add(null, null);
  });
}

function emptyLine(name, line, pickable = true) {
  const hover = pickable ? { customdata: [], hovertext: [], hoverinfo: "text+x" } : { hoverinfo: "skip" };
  return { name, x: [], y: [], mode: "lines", line, ...hover };
}

function emptyMarks(name, marker) {
  return { ...emptyLine(name), mode: "markers", marker };
}

function revenueLine(diagram) {
  const line = emptyLine("Revenue trip", { color: colours.grey, width: 1 }, false);
  for (const pattern of data.patterns) {
    const rows = rowsOn(diagram, pattern.sides);
    if (rows.filter((row) => row !== null).length < 2) continue;
    for (const steps of pattern.trips) {
      let time = 0;
      addTrain(line, diagram, rows, steps.map((step) => (time += step)));
    }
  }
  return line;
}

function runTraces(diagram) {
  const traces = {
    "pull-out": emptyLine("Pull-out", { color: colours.blue, width: 1.8 }),
    "pull-in": emptyLine("Pull-in", { color: colours.green, width: 1.8, dash: "4px,2px" }),
    reposition: emptyLine("Repositioning", { color: colours.purple, width: 2.2, dash: "8px,2px" }),
    express: emptyLine("On the express track", { color: colours.sky, width: 5 }),
    wait: emptyLine("Standing", { color: colours.ink, width: 4 }),
    turn: emptyLine("Turn or link", { color: colours.orange, width: 6 }),
    depot: emptyMarks("Depot exit", { symbol: "square", size: 6, color: colours.green }),
    conflict: emptyMarks("Conflict", { symbol: "x", size: 13, color: colours.red, line: { color: "white", width: 1 } }),
  };
  for (const run of data.runs) {
    const rows = rowsOn(diagram, run.sides);
    const stay = (trace, row, from, to) => addTrain(trace, diagram, [row], [from, to], run.id);
    addTrain(traces[run.kind], diagram, rows, run.times, run.id);
    rows.forEach((row, call) => {
      const [arrival, departure, onward] = run.times.slice(2 * call);
      if (departure - arrival >= LONG_WAIT_S) stay(traces.wait, row, arrival, departure);
      if (run.express.includes(call) && row !== null && rows[call + 1] !== null) {
        addTrain(traces.express, diagram, [row, rows[call + 1]], [departure, departure, onward, onward], run.id);
      }
      const move = data.moves[run.moves[call]];
      if (move && move.kind !== "section") stay(traces.turn, row ?? rows[call + 1], departure, onward);
    });
    if (run.depotEnd !== null) stay(traces.depot, rows.at(run.depotEnd), run.times.at(run.depotEnd), 0);
    for (const { time } of run.conflicts) stay(traces.conflict, rows[callAt(run, time)], time, 0);
  }
  return Object.values(traces).filter((trace) => trace.x.length);
}

/** Single track, express track and closures, shaded behind the trains. */
function bandShapes(diagram) {
  const named = new Set();
  return diagram.bands.flatMap(({ kind, km: [y0, y1], hours }) => {
    const onDay = (day) => ({ xref: "x", x0: clock(hours[0] + day * DAY_S), x1: clock(hours[1] + day * DAY_S) });
    const spans = hours ? [-1, 0, 1].map(onDay) : [{ xref: "paper", x0: 0, x1: 1 }];
    return spans.map((span) => ({
      type: "rect", layer: "below", line: { width: 0 }, y0, y1, ...span, fillcolor: STRETCHES[kind].shade,
      name: STRETCHES[kind].name, showlegend: !named.has(kind) && Boolean(named.add(kind)),
    }));
  });
}

/** The stations to name: all but those that would print over a neighbour. */
function namedRows(diagram, height) {
  const least = (12.5 * diagram.km.at(-1)) / height;
  const rows = [...diagram.names.keys()];
  const named = [];
  for (const row of [...rows.filter((each) => diagram.key[each]), ...rows]) {
    if (named.every((other) => Math.abs(diagram.km[other] - diagram.km[row]) >= least)) named.push(row);
  }
  return named;
}

const stationLabel = (diagram, row) => diagram.names[row] + (diagram.notes[row] && ` (${diagram.notes[row]})`);

function stationAxis(diagram, height) {
  const length = diagram.km.at(-1);
  const named = namedRows(diagram, height);
  const label = (row) => (isNarrow ? shortened(diagram.names[row], 7) : stationLabel(diagram, row));
  const names = diagram.names.map((_, row) => (named.includes(row) ? plain(label(row)) : ""));
  return {
    tickvals: diagram.km, ticktext: names, tickfont: { size: 11 }, automargin: true, zeroline: false,
    range: [length * 1.02, -length * 0.02], gridcolor: "#eef0f3",
  };
}

async function drawDiagram(diagram) {
  const figure = append(byId("diagrams"), "div", { className: "diagram" });
  append(figure, "h3", { textContent: `${diagram.title} (${diagram.km.at(-1).toFixed(1)} km)` });
  const element = append(figure, "div");
  const height = Math.min(900, Math.max(200, 19 * diagram.names.length));
  const selected = () => emptyLine("Selected run", { color: colours.red, width: 4 }, false);
  const traces = [revenueLine(diagram), ...runTraces(diagram), selected()];
  await plot(element, traces, {
    height: height + 80,
    margin: { l: isNarrow ? 60 : 150, r: isNarrow ? 6 : 20, t: 36, b: 30 },
    xaxis: {
      type: "date", tickformat: "%H:%M", hoverformat: "%H:%M:%S", gridcolor: "#eef0f3",
      range: Object.values(data.views)[0].map(clock),
    },
    yaxis: stationAxis(diagram, height),
    shapes: bandShapes(diagram),
  });
  element.on("plotly_click", ({ points: [point] }) => selectRun(point.customdata));
  selectionListeners.push((run) => {
    const line = selected();
    if (run) addTrain(line, diagram, rowsOn(diagram, run.sides), run.times);
    if (!line.x.length && !element.data.at(-1).x.length) return;
    const [from, to] = element.layout.xaxis.range.map((time) => time.replace(" ", "T"));
    const hidden = line.x.length && (line.x[0] < from || line.x[0] > to || data.views["Whole day"]);
    const view = hidden ? { "xaxis.range": [run.times[0] - 1800, run.times.at(-1) + 1800].map(clock) } : {};
    Plotly.update(element, { x: [line.x], y: [line.y] }, view, [traces.length - 1]);
  });
}

function showView(span) {
  for (const element of document.querySelectorAll("#diagrams .js-plotly-plot")) {
    Plotly.relayout(element, { "xaxis.range": span.map(clock) });
  }
}

async function drawDiagrams() {
  for (const [name, span] of data.diagrams.length ? Object.entries(data.views) : []) {
    append(byId("views"), "button", { textContent: name, onclick: () => showView(span) });
  }
  for (const diagram of data.diagrams) {
    // Let the page paint and answer between diagrams.
    await new Promise((resolve) => setTimeout(resolve));
    await drawDiagram(diagram);
  }
  document.body.dataset.drawn = "yes";
}

drawDiagrams();
