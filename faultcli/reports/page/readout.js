// What stands beside the waveforms: the values at the cursors, the R-X plane, the phasor diagram and the harmonics.

const CURSOR_COLOURS = ["#7b3294", "#c1121f"];
const LOOPS = [[0], [1], [2], [0, 1], [1, 2], [2, 0]];
const PATH_POINTS_PER_CYCLE = 32, FEWEST_PATH_POINTS = 100, MOST_PATH_POINTS = 3000;
const DEAD_SHARE = 0.005; // of the largest current in sight: less is noise, and gives no impedance

const byId = (id) => document.getElementById(id);

function quantity(value, unit) {
  if (!Number.isFinite(value)) return "–";
  const isLarge = ["V", "A"].includes(unit) && Math.abs(value) >= 1000, shown = isLarge ? value / 1000 : value;
  const digits = Math.abs(shown) >= 100 ? 1 : Math.abs(shown) >= 1 ? 2 : 3;
  return `${shown.toFixed(digits)} ${isLarge ? "k" : ""}${unit}`;
}

function degrees(radians) {
  return Number.isFinite(radians) ? `${(Math.round((radians * 1800) / Math.PI) / 10 + 0).toFixed(1)}°` : "–";
}

function addRow(table, tag, texts) {
  const row = table.insertRow();
  texts.forEach((text, k) => {
    const cell = row.appendChild(document.createElement(tag));
    cell.textContent = text;
    if (k) cell.className = `number ${k <= 3 ? "a" : "b"}`;
  });
}

function hasLoops(view) {
  return ["V", "A"].every((unit) => threePhases(view, unit, view.traces).length);
}

function loopName(view, loop) {
  return loop.map((k) => view.traces[k].phase).join("") + (loop.length > 1 ? "" : "G");
}

// The place in LOOPS of the loop that a relay would measure for the view's fault.
function faultedLoop(view) {
  const phases = [...(view.faultType ?? "A").replace("G", "")].slice(0, 2).map((letter) => "ABC".indexOf(letter));
  return LOOPS.findIndex((loop) => loop.length === phases.length && loop.every((k) => phases.includes(k)));
}

function showValues(view, cursors, phasors, loop) {
  const table = byId("values"), cells = (phasor, unit) => [quantity(size(phasor), unit), degrees(angle(phasor))];
  table.replaceChildren();
  addRow(table, "th", ["", "Sample at A", "RMS", "Angle", "Sample at B", "RMS", "Angle"]);
  view.traces.forEach(({ name, unit }, k) => {
    addRow(table, "td", [name, ...cursors.flatMap((time, c) => [quantity(valueAt(view, k, time), unit), ...cells(phasors[c][k], unit)])]);
  });
  for (const [unit, letter] of [["V", "V"], ["A", "I"]]) {
    if (!threePhases(view, unit, view.traces).length) continue;
    const parts = phasors.map((all) => sequences(threePhases(view, unit, all)));
    for (const [order, name] of [[1, "positive"], [2, "negative"], [0, "zero"]]) {
      addRow(table, "td", [`${letter}${order} ${name}`, ...parts.flatMap((part) => ["", ...cells(part[order], unit)])]);
    }
  }
  if (hasLoops(view)) {
    addRow(table, "td", [`Z ${loopName(view, loop)}`, ...phasors.flatMap((all) => ["", ...cells(loopImpedance(view, all, loop), "Ω")])]);
  }
}

function drawChart(id, height, data, layout, config = {}) {
  const common = { width: byId(id).clientWidth, height, font: FONT, showlegend: false };
  Plotly.react(id, data, { ...common, ...layout }, { ...PLOT_OPTIONS, ...config });
}

// The loop's impedance at each time in sight.
function impedancePath(view, loop, [from, to], cycle) {
  const length = Math.min(Math.max(Math.round((PATH_POINTS_PER_CYCLE * (to - from)) / cycle), FEWEST_PATH_POINTS), MOST_PATH_POINTS);
  const all = Array.from({ length }, (_, k) => from + ((to - from) * k) / (length - 1)).map((time) => {
    const phasors = phasorsAt(view, time, cycle), amps = threePhases(view, "A", phasors);
    return { time, z: loopImpedance(view, phasors, loop), current: Math.max(...loop.map((k) => size(amps[k]))) || 0 };
  });
  const least = DEAD_SHARE * Math.max(...all.map(({ current }) => current));
  return all.map(({ time, z, current }) => ({ time, current, z: current > least ? z : NO_PHASOR }));
}

function showPlane(view, path, phasors, loop) {
  const xy = (points) => ({ x: points.map((z) => z[0]), y: points.map((z) => z[1]) });
  const routes = view.plane?.routes ?? [], corners = routes.flatMap((route) => route.corners);
  // The line fills the picture, together with the impedance at the largest current.
  const { z: deepest } = path.reduce((one, other) => (other.current > one.current ? other : one));
  const framed = [[0, 0], ...corners, ...(size(deepest) > 0 ? [deepest] : [])];
  const reach = Math.max(...framed.map(size)) || 1, pad = reach * (routes.length ? 0.25 : 0.6);
  const [xRange, yRange] = [0, 1].map((k) => [Math.min(...framed.map((z) => z[k])) - pad, Math.max(...framed.map((z) => z[k])) + pad]);
  const text = path.map(({ time }) => `${time.toFixed(1)} ms`), hovertemplate = "%{x:.2f} + j%{y:.2f} Ω<br>%{text}<extra></extra>";
  const data = [
    ...routes.map(({ name, corners }) => ({
      ...xy(corners), mode: "lines+markers+text", line: { color: "#222", width: 2.5 }, marker: { size: 5 }, hoverinfo: "x+y",
      text: corners.map((_, k) => (k === corners.length - 1 ? asText(name) : "")), textposition: routes[0].name === name ? "top center" : "middle left",
    })),
    { ...xy(path.map(({ z }) => z)), name: "path", mode: "lines", line: { color: "#0072b2", width: 1.2 }, text, hovertemplate },
    { ...xy(view.plane?.fault ? [view.plane.fault] : []), name: "fault", mode: "markers", marker: { symbol: "x", size: 10, color: "#d55e00" }, hoverinfo: "x+y" },
    {
      ...xy(phasors.map((all) => loopImpedance(view, all, loop))), name: "cursors", mode: "markers+text", text: ["A", "B"], hoverinfo: "x+y",
      textposition: "bottom right", textfont: { color: CURSOR_COLOURS }, marker: { size: 8, color: CURSOR_COLOURS },
    },
  ];
  drawChart("plane", 250, data, {
    margin: { l: 44, r: 6, t: 6, b: 34 },
    uirevision: `${view.id} ${loop}`,
    xaxis: { title: { text: "R, primary Ω", standoff: 4 }, range: xRange, zerolinecolor: "#999" },
    yaxis: { title: { text: "X, primary Ω", standoff: 4 }, range: yRange, zerolinecolor: "#999", scaleanchor: "x" },
  }, { doubleClick: "reset" });
  const k0 = view.plane?.k0, earth = k0 ? `k0 is ${size(k0).toFixed(2)} at ${degrees(angle(k0))}.` : "Without line data, k0 is taken as zero.";
  byId("plane-note").textContent = ["The path covers the time in sight.", view.plane?.fault && "The cross is the located fault.", loop.length === 1 && earth].filter(Boolean).join(" ");
}

function showPhasors(view, phasors) {
  const largest = (unit) => Math.max(...phasors.map((x, k) => (view.traces[k].unit === unit && size(x)) || 0));
  const data = view.traces.map(({ name, unit, colour }, k) => ({
    type: "scatterpolar", mode: "lines+markers", thetaunit: "radians", theta: [angle(phasors[k]), angle(phasors[k])],
    r: [0, (size(phasors[k]) / largest(unit)) * (unit === "A" ? 0.8 : 1)],
    line: { color: colour, width: 2, dash: unit === "A" ? "dot" : "solid" }, marker: { size: [0, 7] },
    hoverinfo: "text", text: ["", `${asText(name)}: ${asText(quantity(size(phasors[k]), unit))}`],
  }));
  const radialaxis = { range: [0, 1.08], showticklabels: false, ticks: "", showline: false, showgrid: false };
  const angularaxis = { dtick: 30, ticks: "", showticklabels: false, linecolor: "#bbb" };
  drawChart("phasors", 250, data, { margin: { l: 6, r: 6, t: 6, b: 6 }, dragmode: false, polar: { radialaxis, angularaxis } });
}

function showHarmonics(view, index, cursors, cycle) {
  const spectra = cursors.map((time) => spectrumAt(view, index, time, cycle).map(size));
  const data = spectra.map((sizes, c) => {
    const orders = [...sizes.keys()].filter((order) => order !== 1);
    return {
      type: "bar", name: "AB"[c], marker: { color: CURSOR_COLOURS[c] }, hoverinfo: "text", textposition: "none",
      text: orders.map((order) => `${quantity((100 * sizes[order]) / sizes[1], "%")} of the fundamental`),
      x: orders.map((order) => (order ? String(order) : "DC")), y: orders.map((order) => sizes[order]),
    };
  });
  drawChart("harmonics", 130, data, {
    margin: { l: 44, r: 6, t: 6, b: 20 },
    xaxis: { type: "category", fixedrange: true },
    yaxis: {
      title: { text: asText(`RMS, ${view.traces[index].unit}`), standoff: 4 },
      rangemode: "tozero", fixedrange: true, automargin: true,
    },
  });
  const distortion = spectra.map((sizes, c) => `${quantity((100 * Math.hypot(...sizes.slice(2))) / sizes[1], "%")} at ${"AB"[c]}`);
  byId("harmonics-note").textContent = view.isFiltered
    ? "The relay filtered these samples, so the line's harmonics are no longer in them."
    : `Total harmonic distortion: ${distortion.join(", ")}.`;
}
