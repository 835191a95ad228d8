/* Diagrams for paper, where nobody can zoom or point: every run and conflict, each with its name.
   They are plain SVG, since they must be drawn at once when printing starts. */

const PAPER = { width: 1072, left: 190, right: 24, rim: 56, spanS: 7200, tickS: 600 };
const PENS = {
  "pull-out": { name: "Pull-out", prefix: "out", stroke: colours.blue },
  "pull-in": { name: "Pull-in", prefix: "in", stroke: colours.green, dash: "6 3" },
  reposition: { name: "Repositioning", prefix: "rep", stroke: colours.purple, dash: "12 3 2 3" },
};

function draw(parent, tag, attributes = {}, text = "") {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

/** As in the tables: past 24:00 after midnight, and the evening before by its own clock. */
function hoursAndMinutes(seconds) {
  const minutes = Math.floor((seconds < 0 ? seconds + DAY_S : seconds) / 60);
  return [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

function timeAxis(svg, x, [from, to], step, top, bottom) {
  for (let time = Math.ceil(from / step) * step; time <= to; time += step) {
    draw(svg, "path", { d: `M${x(time)} ${top}V${bottom}`, stroke: "#d9dee6" });
    draw(svg, "text", { x: x(time), y: bottom + 15, "text-anchor": "middle" }, hoursAndMinutes(time));
  }
}

function legend(svg, y, pens) {
  let x = 0;
  for (const { name, stroke, dash = "none", width = 2.4, shape = "h26" } of pens) {
    draw(svg, "path", { d: `M${x} ${y - 4}${shape}`, fill: "none", stroke, "stroke-width": width, "stroke-dasharray": dash });
    draw(svg, "text", { x: x + 31, y }, name);
    x += 46 + 13 * ems(name);
  }
}

/** For each diagram, the times that it must show. A run is left to the fewest that hold all of it. */
function timesToShow() {
  const times = data.diagrams.map(() => []);
  for (const run of data.runs) {
    const rows = data.diagrams.map((diagram) => rowsOn(diagram, run.sides));
    const calls = [...run.sides.keys()];
    const moves = calls.filter((call) => data.moves[run.moves[call]]?.kind === "section");
    const conflicts = run.conflicts.map(({ time }) => time);
    let parts = [
      ...calls.map((call) => ({ calls: [call], span: run.times.slice(2 * call, 2 * call + 2) })),
      ...moves.map((call) => ({ calls: [call, call + 1], span: run.times.slice(2 * call + 1, 2 * call + 3) })),
      ...conflicts.map((time) => ({ calls: [callAt(run, time)], span: [time, time] })),
    ];
    while (parts.length) {
      const held = rows.map((on) => parts.filter((part) => part.calls.every((call) => on[call] !== null)));
      const best = held.reduce((a, each, index) => (each.length > held[a].length ? index : a), 0);
      if (!held[best]?.length) break;
      times[best].push(...held[best].map((part) => part.span));
      parts = parts.filter((part) => !held[best].includes(part));
    }
  }
  return times;
}

const tickBefore = (time) => Math.floor((time - 60) / PAPER.tickS) * PAPER.tickS;

/** Windows of one length that cover the spans, and skip the hours with none. */
function windowsOver(spans) {
  const windows = [];
  for (const [from, to] of spans.toSorted((a, b) => a[0] - b[0])) {
    while (to > (windows.at(-1)?.[1] ?? -Infinity)) {
      const start = Math.max(windows.at(-1)?.[1] ?? -Infinity, tickBefore(from));
      windows.push([start, start + PAPER.spanS]);
    }
  }
  return windows;
}

/** A train's way as pieces of [time, row], each unbroken on this diagram. */
function piecesOn(rows, times) {
  const pieces = [];
  rows.forEach((row, call) => {
    if (row === null) return;
    if ((rows[call - 1] ?? null) === null || Math.abs(rows[call - 1] - row) > 1) pieces.push([]);
    pieces.at(-1).push([times[2 * call], row], [times[2 * call + 1], row]);
  });
  return pieces;
}

/** Writes each label as near to one of its points as it fits, with a line to that point. */
function labeller(svg, [left, top, right, bottom]) {
  const taken = [];
  const ruler = document.createElement("canvas").getContext("2d");
  ruler.font = `600 13px ${getComputedStyle(document.body).fontFamily}`;
  const lines = draw(svg, "g", { "stroke-width": 0.7 });
  const write = (text, points, fill) => {
    const width = ruler.measureText(text).width + 8;
    const spots = [];
    for (let away = 1; away <= 12; away++) {
      for (const [x, y] of points) {
        const sign = y < (top + bottom) / 2 ? -1 : 1;
        for (const dy of [sign, -sign]) {
          for (const dx of [0, -1, 1]) {
            const middle = Math.min(right - width / 2, Math.max(left + width / 2, x + dx * (width / 2 + 3)));
            spots.push({ from: [x, y], x: middle, y: y + dy * away * 14, width });
          }
        }
      }
    }
    const isFree = (spot) => spot.y > top + 6 && spot.y < bottom - 6
      && taken.every((other) => Math.abs(other.x - spot.x) > (other.width + width) / 2 || Math.abs(other.y - spot.y) > 13);
    const spot = spots.find(isFree) ?? spots[0];
    taken.push(spot);
    draw(lines, "path", { d: `M${spot.from}L${spot.x} ${spot.y + 6 * Math.sign(spot.from[1] - spot.y)}`, stroke: colours.ink });
    draw(svg, "text", { x: spot.x, y: spot.y + 4.5, fill, class: "label", "text-anchor": "middle" }, text);
  };
  return { write, keepClear: (x, y) => taken.push({ x, y, width: 22 }) };
}

function printDiagram(diagram, [from, to]) {
  const figure = append(byId("printed-diagrams"), "figure");
  append(figure, "h3", { textContent: `${diagram.title}, ${hoursAndMinutes(from)} to ${hoursAndMinutes(to)}` });
  // Two figures to a page, or for a very long line, one.
  const tall = diagram.names.length > 40 ? 1100 : Math.min(560, Math.max(240, 36 * diagram.names.length));
  const [left, right, bottom] = [PAPER.left, PAPER.width - PAPER.right, tall + 2 * PAPER.rim];
  const svg = draw(figure, "svg", { viewBox: `0 0 ${PAPER.width} ${bottom + 42}` });
  const x = (time) => +(left + ((time - from) / (to - from)) * (right - left)).toFixed(1);
  const yOfKm = (km) => +(PAPER.rim + (km / (diagram.km.at(-1) || 1)) * tall).toFixed(1);
  const y = (row) => yOfKm(diagram.km[row]);
  const point = ([time, row]) => [x(time), y(row)];
  const inWindow = (piece) => piece[0][0] <= to && piece.at(-1)[0] >= from;
  const path = (pieces) => pieces.map((piece) => `M${piece.map(point).join("L")}`).join("");

  // A nested svg cuts off what lies outside the window.
  const box = { x: left, width: right - left, height: bottom, viewBox: `${left} 0 ${right - left} ${bottom}`, fill: "none" };
  const below = draw(svg, "svg", box);
  for (const { kind, km, hours } of diagram.bands) {
    for (const [a, b] of hours ? [-DAY_S, 0, DAY_S].map((day) => hours.map((time) => time + day)) : [[from, to]]) {
      draw(below, "path", { d: `M${x(a)} ${yOfKm(km[0])}H${x(b)}V${yOfKm(km[1])}H${x(a)}z`, fill: STRETCHES[kind].shade });
    }
  }
  timeAxis(svg, x, [from, to], PAPER.tickS, 0, bottom);
  const named = namedRows(diagram, tall / 1.1);
  diagram.names.forEach((_, row) => {
    draw(svg, "path", { d: `M${left} ${y(row)}H${right}`, stroke: "#e6e9ee" });
    const name = named.includes(row) ? shortened(stationLabel(diagram, row), 12.5) : "";
    draw(svg, "text", { x: left - 5, y: y(row) + 4, "text-anchor": "end" }, name);
  });

  const trains = draw(svg, "svg", box);
  const revenue = data.patterns.flatMap(({ sides, trips }) => {
    const rows = rowsOn(diagram, sides);
    return trips.flatMap((steps) => {
      let time = 0;
      return piecesOn(rows, steps.map((step) => (time += step))).filter(inWindow);
    });
  });
  draw(trains, "path", { d: path(revenue), stroke: "#9aa3b1", "stroke-width": 0.9 });

  const exits = draw(svg, "svg", box);
  const labels = labeller(svg, [left, 0, PAPER.width, bottom]);
  const [names, conflicts] = [[], new Map()];
  for (const run of data.runs) {
    const rows = rowsOn(diagram, run.sides);
    const { stroke, dash = "none", prefix } = PENS[run.kind];
    for (const { time, text } of run.conflicts) {
      const at = [time, rows[callAt(run, time)]];
      if (at[1] !== null && inWindow([at]) && !conflicts.has(text)) conflicts.set(text, point(at));
    }
    const pieces = piecesOn(rows, run.times).filter(inWindow);
    if (!pieces.length) continue;
    draw(trains, "path", { d: path(pieces), stroke, "stroke-width": 2.4, "stroke-dasharray": dash });
    rows.forEach((row, call) => {
      const [arrival, departure, onward] = run.times.slice(2 * call);
      const mark = (a, b, at, colour) => at !== null && draw(trains, "path", { d: path([[[a, at], [b, at]]]), stroke: colour, "stroke-width": 5 });
      const isOnTheWay = (call > 0 || run.depotEnd === 0) && (call < rows.length - 1 || run.depotEnd === -1);
      if (isOnTheWay && departure - arrival >= LONG_WAIT_S) mark(arrival, departure, row, colours.ink);
      if ((data.moves[run.moves[call]]?.kind ?? "section") !== "section") mark(departure, onward, row ?? rows[call + 1], colours.orange);
    });
    if (run.depotEnd !== null && rows.at(run.depotEnd) !== null) {
      const [cx, cy] = point([run.times.at(run.depotEnd), rows.at(run.depotEnd)]);
      draw(exits, "path", { d: `M${cx - 3.5} ${cy - 3.5}h7v7h-7z`, fill: "#fff", stroke: colours.ink });
    }
    const points = pieces.flat().filter((each) => inWindow([each]));
    const edge = pieces[0].findLast(([time]) => time <= from) ?? pieces[0][0];
    const spots = (points.length ? points : [[from, edge[1]]]).map(point);
    // In mid-run the lines lie further apart than at a depot or a terminus.
    const middle = spots.length >> 1;
    names.push([run.id.replace(`${run.kind}-`, `${prefix} `), [spots[middle], spots[middle >> 1], spots[0], spots.at(-1)], stroke]);
  }
  for (const [text, [cx, cy]] of conflicts) {
    const number = data.conflicts.indexOf(text) + 1;
    draw(svg, "circle", { cx, cy, r: 9, fill: "none", stroke: colours.red, "stroke-width": 3 });
    labels.keepClear(cx, cy);
    labels.write(`Conflict ${number}`, [[cx, cy]], colours.red);
    append(figure, "p", { textContent: `Conflict ${number}: ${text}` });
  }
  for (const [name, points] of names) labels.write(name, points, colours.ink);
  legend(svg, bottom + 37, [
    { name: "Trip", stroke: "#9aa3b1", width: 1 },
    ...Object.values(PENS).filter((pen) => names.some(([, , stroke]) => stroke === pen.stroke)),
    { name: "Turn or link", stroke: colours.orange, width: 5 },
    { name: "Hold", stroke: colours.ink, width: 5 },
    { name: "Depot exit", stroke: colours.ink, width: 1, shape: "m16 -4h7v7h-7z" },
    ...[...new Set(diagram.bands.map((band) => band.kind))].map((kind) => ({ name: STRETCHES[kind].name, stroke: STRETCHES[kind].shade, width: 12 })),
  ]);
}

function printDays(line) {
  const { panels, span } = daysOn(line);
  const x = (time) => +(130 + ((time - span[0]) / (span[1] - span[0])) * (PAPER.width - 154)).toFixed(1);
  for (const { title, blocks } of panels) {
    // A figure cannot be broken over pages.
    for (let first = 0; first < blocks.length; first += 90) {
      const some = blocks.toSorted((a, b) => a.row - b.row).slice(first, first + 90);
      const figure = append(byId("printed-days"), "figure");
      append(figure, "h3", { textContent: title });
      const bottom = 15 * some.length + 6;
      const svg = draw(figure, "svg", { viewBox: `0 0 ${PAPER.width} ${bottom + 42}` });
      timeAxis(svg, x, span, 7200, 0, bottom);
      some.forEach((block, row) => {
        draw(svg, "text", { x: 125, y: 15 * row + 14, "text-anchor": "end" }, shortened(block.id, 9));
        for (const [from, to, kind] of spellsOf(block, span)) {
          draw(svg, "path", { d: `M${x(from)} ${15 * row + 10}H${Math.max(x(to), x(from) + 1.5)}`, stroke: DAY_PENS[kind].stroke, "stroke-width": DAY_PENS[kind].width });
        }
      });
      legend(svg, bottom + 37, Object.values(DAY_PENS).filter((pen) => pen !== DAY_PENS.change || some.some((block) => block.changes.length)));
    }
  }
}

function drawForPaper() {
  for (const details of document.querySelectorAll("details")) details.open = true;
  if (document.querySelector(".on-paper figure")) return;
  const times = timesToShow();
  const all = times.flat(2);
  const whole = [
    all.reduce((first, time) => Math.min(first, tickBefore(time)), Infinity),
    all.reduce((last, time) => Math.max(last, tickBefore(time) + 2 * PAPER.tickS), -Infinity),
  ];
  // A short plan fills the paper's width, and one a little too long for a window is not cut in two.
  const isShort = whole[1] - whole[0] <= 1.5 * PAPER.spanS;
  data.diagrams.forEach((diagram, index) => {
    for (const span of isShort ? [whole] : windowsOver(times[index])) printDiagram(diagram, span);
  });
  dayLines.forEach(printDays);
}

addEventListener("beforeprint", drawForPaper);
