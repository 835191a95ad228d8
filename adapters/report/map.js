/* The map is a plain plot in Web Mercator, so it needs neither WebGL nor a network. */

/** Longitudes run on past 180, so that a line across it stays in one piece. */
const unbroken = (lon) => lon - 360 * Math.round((lon - data.sides[0][0]) / 360);

const mercator = ([lon, lat]) => [
  (unbroken(lon) + 180) / 360,
  Math.log(Math.tan(Math.PI / 4 + (lat * Math.PI) / 360)) / (2 * Math.PI) + 0.5,
];

/** How the map and the diagrams show each kind of stretch. */
const STRETCHES = {
  single: { name: "Single track", shade: "#fbe9bf" },
  express: { name: "Express track", shade: "#dceffa" },
  closed: { name: "Closed to empty runs", shade: "#f6cdb8" },
};

function pointsTrace(points, properties) {
  const projected = points.map((point) => (point ? mercator(point) : [null, null]));
  return {
    x: projected.map((p) => p[0]), y: projected.map((p) => p[1]),
    mode: "markers", hoverinfo: "text", ...properties,
  };
}

function linesTrace(lines, line, properties) {
  const points = lines.flatMap((each) => [...each, null]);
  return pointsTrace(points, { mode: "lines", line, hoverinfo: "skip", ...properties });
}

/** From the run's depot to the station. */
const leadOf = (run) => data.depots[run.depot].leads[run.exit];

function runLine(run) {
  const track = run.moves.flatMap((move) => data.moves[move].line);
  const line = track.length ? track : [data.sides[run.sides[0]]];
  if (run.depotEnd === null) return line;
  const lead = leadOf(run).slice(0, -1); // The line has the station already.
  return run.depotEnd ? [...line, ...lead.reverse()] : [...lead, ...line];
}

/** Each stretch of track, both headings together, with the runs that use it. */
function stretchesInUse() {
  const stretches = new Map();
  const add = (line, ends, run) => {
    const key = ends.map(String).sort().join();
    if (!stretches.has(key)) stretches.set(key, { line, runs: new Set() });
    stretches.get(key).runs.add(run);
  };
  for (const run of data.runs) {
    if (run.depotEnd !== null) add(leadOf(run), leadOf(run), run);
    for (const move of run.moves.map((number) => data.moves[number])) {
      if (move.kind !== "turnback") add(move.line, move.ends.map((side) => data.sides[side]), run);
    }
  }
  return [...stretches.values()];
}

function useTraces(stretches) {
  const busiest = Math.max(1, ...stretches.map((stretch) => stretch.runs.size));
  const widthOf = (stretch) => 2 + Math.round((6 * stretch.runs.size) / busiest);
  const widths = [...new Set(stretches.map(widthOf))].sort();
  const lines = widths.map((width, index) =>
    linesTrace(
      stretches.filter((stretch) => widthOf(stretch) === width).map((stretch) => stretch.line),
      { color: colours.blue, width },
      { name: `Empty runs (up to ${busiest} on a stretch)`, legendgroup: "use", showlegend: index === 0 },
    ));
  // Plotly reports clicks on points only, so scatter some along each stretch.
  const targets = stretches.flatMap((stretch, number) => {
    const [a, b] = [stretch.line[0], stretch.line.at(-1)].map(([lon, lat]) => [unbroken(lon), lat]);
    const between = [0.25, 0.5, 0.75].map((t) => [0, 1].map((i) => a[i] + t * (b[i] - a[i])));
    const points = stretch.line.length > 4 ? stretch.line.slice(1, -1) : between;
    return points.map((at) => ({ at, number, text: `Empty runs here: ${stretch.runs.size}` }));
  });
  const clickable = pointsTrace(targets.map((target) => target.at), {
    hovertext: targets.map((target) => target.text), customdata: targets.map((t) => t.number),
    marker: { opacity: 0 }, showlegend: false,
  });
  return [...lines, clickable];
}

function facilityTraces() {
  const vias = data.moves.filter((move) => move.kind !== "section");
  const viaTrace = (name, members, symbol, color) =>
    pointsTrace(members.map((via) => via.line[0]), {
      name, marker: { symbol, size: 11, color, line: { color: colours.ink, width: 1 } },
      hovertext: members.map((via) => plain(`${via.kind} ${via.id}: ${via.name}`)),
    });
  const [depots, stabling] = [false, true].map((is) => Object.values(data.depots).filter((each) => each.stabling === is));
  return [
    viaTrace("Closed", vias.filter((via) => !via.inUse), "diamond", "white"),
    viaTrace("Turnback", vias.filter((via) => via.inUse && via.kind === "turnback"), "diamond", colours.orange),
    pointsTrace(data.junctions.map((junction) => data.sides[junction.side]), {
      name: "Flat junction", hovertext: data.junctions.map((junction) => plain(`junction: ${junction.name}`)),
      marker: { symbol: "x", size: 11, color: colours.ink, line: { color: "white", width: 1 } },
    }),
    viaTrace("Link", vias.filter((via) => via.inUse && via.kind === "link"), "cross", colours.purple),
    pointsTrace(data.boundaries.map((boundary) => data.sides[boundary.side]), {
      name: "Boundary", hovertext: data.boundaries.map((boundary) => plain(`boundary: ${boundary.name}`)),
      marker: { symbol: "bowtie", size: 14, color: colours.ink, line: { color: "white", width: 1 } },
    }),
    pointsTrace(stabling.map((each) => each.at), {
      name: "Stabling", hovertext: stabling.map((each) => plain(`stabling: ${each.name}`)),
      marker: { symbol: "square-open", size: 15, color: colours.green, line: { width: 3 } },
    }),
    pointsTrace(depots.map((depot) => depot.at), {
      name: depots.some((depot) => depot.approximate) ? "Depot (place approximate)" : "Depot",
      marker: { symbol: "square", size: 13, color: colours.green, line: { color: "white", width: 1 } },
      hovertext: depots.map((depot) => plain(depot.name) + (depot.approximate ? " (approximate)" : "")),
    }),
  ];
}

/** The most important names that fit in the present view without covering each other. */
function labelsInView(map) {
  const [[x0, x1], [y0, y1]] = [map.layout.xaxis.range, map.layout.yaxis.range];
  const scale = map.clientWidth / (x1 - x0);
  const candidates = [
    ...Object.values(data.depots).filter((depot) => !depot.stabling).map((depot) => ({ ...depot, depot: true })),
    ...data.stations.filter((station) => station.key),
    ...data.stations.filter((station) => !station.key),
  ];
  const taken = [];
  const labels = [];
  for (const place of candidates) {
    if (!place.depot && candidates.some((other) => other.depot && other.name === place.name)) continue;
    const [x, y] = mercator(place.at);
    const width = 14 + 12 * ems(place.name);
    const room = place.depot || place.key ? 0 : 14;
    for (const side of x0 < x && x < x1 && y0 < y && y < y1 ? [1, -1] : []) {
      const box = { x: (x - x0) * scale + (side * width) / 2, y: y * scale, width };
      const apart = (other) =>
        Math.abs(other.x - box.x) > (other.width + width) / 2 + room || Math.abs(other.y - box.y) > 15 + room;
      if (box.x < width / 2 || box.x > map.clientWidth - width / 2 || !taken.every(apart)) continue;
      taken.push(box);
      labels.push({
        x, y, text: place.depot ? `<b>${plain(place.name)}</b>` : plain(place.name), showarrow: false,
        xanchor: side > 0 ? "left" : "right", xshift: side * 6, yshift: 10, borderpad: 0,
        font: { shadow: "auto", size: place.depot ? 12 : 11, color: place.depot ? "#00694c" : "#454e5c" },
      });
      break;
    }
  }
  return labels;
}

function tilesInView(map, address) {
  const [[x0, x1], [y0, y1]] = [map.layout.xaxis.range, map.layout.yaxis.range];
  const zoom = Math.max(0, Math.min(18, Math.round(Math.log2(map.clientWidth / 256 / (x1 - x0)))));
  const n = 2 ** zoom;
  const tiles = [];
  for (let x = Math.max(-n, Math.floor(x0 * n)); x < Math.min(2 * n, x1 * n); x++) {
    for (let y = Math.max(0, Math.floor((1 - y1) * n)); y < Math.min(n, (1 - y0) * n); y++) {
      tiles.push({
        source: address.replaceAll("{z}", zoom).replaceAll("{x}", (x + n) % n).replaceAll("{y}", y).replaceAll("{s}", "a").replaceAll("{r}", ""),
        xref: "x", yref: "y", x: x / n, y: 1 - y / n, sizex: 1 / n, sizey: 1 / n,
        sizing: "stretch", layer: "below",
      });
    }
  }
  return tiles;
}

/** The reader's tile address, once it is asked for and whole. Below the map goes the credit, or what is amiss. */
function chosenBackground() {
  const [address, credit] = ["tile-url", "tile-attribution"].map((id) => byId(id).value.trim());
  const isWanted = byId("background").checked;
  const isWhole = /^https?:\/\//.test(address) && ["{z}", "{x}", "{y}"].every((part) => address.includes(part));
  byId("tile-fields").hidden = byId("credit").hidden = !isWanted;
  byId("credit").textContent = isWhole && credit
    ? `Background: ${credit}`
    : "Give the address of a tile server that you may use, with {z}, {x} and {y}, and the credit that it asks for.";
  return isWanted && isWhole && credit ? address : null;
}

/** A server that refuses would otherwise just leave the map white. */
function reportRefusal(tile) {
  const onerror = () => append(byId("credit"), "b", { textContent: " The server sent no map. Check the address, its key and your connection." });
  if (tile) Object.assign(new Image(), { onerror, src: tile.source });
}

function listRuns(runs) {
  const list = byId("runs-here");
  list.replaceChildren("Runs on that stretch:");
  for (const run of runs) {
    append(list, "button", { className: "link", textContent: run.id, onclick: () => selectRun(run.id) });
  }
}

async function drawMap() {
  const map = byId("map");
  const stretches = stretchesInUse();
  const track = (kind) => data.moves.filter((move) => move.kind === kind).map((move) => move.line);
  const shading = Object.entries(STRETCHES).map(([kind, { name, shade }]) =>
    linesTrace(data.stretches.filter((each) => each.kind === kind).map((each) => each.line), { color: shade, width: 18 }, { name }));
  const leads = Object.values(data.depots).flatMap((depot) => Object.values(depot.leads));
  const below = [
    ...shading,
    linesTrace([...track("section"), ...leads], { color: colours.grey, width: 2 }, { name: "Track" }),
    linesTrace(track("link"), { color: colours.purple, width: 2, dash: "dot" }, { showlegend: false }),
    ...useTraces(stretches),
  ];
  const traces = [
    ...below,
    linesTrace([], { color: colours.red, width: 6 }, { name: "Selected run" }),
    pointsTrace(data.stations.map((station) => station.at), {
      name: "Station", hovertext: data.stations.map((station) => plain(station.name)),
      marker: { size: 5, color: "white", line: { color: colours.ink, width: 1 } },
    }),
    ...facilityTraces(),
    pointsTrace([], { name: "Meets its trip", marker: { symbol: "star", size: 18, color: colours.red, line: { color: colours.ink, width: 1 } } }),
  ];
  await plot(map, traces, {
    height: isNarrow ? 420 : 600, margin: { l: 0, r: 0, t: 34, b: 0 }, dragmode: "pan",
    xaxis: { visible: false }, yaxis: { visible: false, scaleanchor: "x" },
  });

  [byId("tile-url").value, byId("tile-attribution").value] = [byId("day").dataset.tileUrl, byId("day").dataset.tileAttribution];
  let address = null;
  const tiles = () => (address ? tilesInView(map, address) : []);
  const refresh = () => Plotly.relayout(map, { annotations: labelsInView(map), images: tiles() });
  map.on("plotly_relayout", (change) => "annotations" in change || refresh());
  for (const id of ["background", "tile-url", "tile-attribution"]) {
    byId(id).addEventListener("change", () => {
      address = chosenBackground();
      reportRefusal(tiles()[0]);
      refresh();
    });
  }
  map.on("plotly_click", ({ points: [point] }) => {
    const runs = [...(stretches[point.customdata]?.runs ?? [])];
    if (!runs.length) return;
    listRuns(runs);
    const shown = runs.findIndex((run) => run.id === byId("run-select").value);
    selectRun(runs[(shown + 1) % runs.length].id);
  });
  selectionListeners.push((run) => {
    const line = pointsTrace(run ? runLine(run) : []);
    const end = pointsTrace(run ? [runLine(run).at(run.depotEnd ? 0 : -1)] : []);
    Plotly.restyle(map, { x: [line.x, end.x], y: [line.y, end.y] }, [below.length, traces.length - 1]);
    Plotly.restyle(map, { opacity: run ? 0.3 : 1 }, [...below.keys()].slice(shading.length + 2));
  });
  // The view is fixed as the labels go in, or they would widen it.
  const view = { "xaxis.range": [...map.layout.xaxis.range], "yaxis.range": [...map.layout.yaxis.range] };
  await Plotly.relayout(map, { ...view, annotations: labelsInView(map) });
}

drawMap();
