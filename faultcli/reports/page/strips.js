// The waveforms and digital traces, as strips on one time axis.

const MARGIN = { l: 62, r: 12, t: 0, b: 40 };
const ANALOG_PX = 135, DIGITAL_ROW_PX = 17, TICKS_PX = 22, TITLE_PX = 30, LEGEND_ROW_PX = 20, MARK_ROW_PX = 13, MARK_ROWS = 5;
const FIRST_DIGITAL_ROWS = 16; // shown at first, with those that the timeline names
const MOST_MARKS = 60; // in sight at once: an arc can restrike hundreds of times
const LETTER_PX = 6.5; // a generous mean width, for laying out labels
const FONT = { family: "system-ui, sans-serif", size: 11, color: "#333" };
const PLOT_OPTIONS = { displayModeBar: false, doubleClick: false, showTips: false, showAxisRangeEntryBoxes: false };

// Plotly reads a few HTML tags in its labels, links among them, and fills in %{templates}.
function asText(name) {
  return name.replace(/[&<>%$]/g, (letter) => `&#${letter.charCodeAt(0)};`);
}

// A strip for each unit of each view. The digital channels follow them all, since a relay may have a hundred.
function stripsOf(views, withAllDigital) {
  const analog = views.flatMap((view) =>
    [...new Set(view.traces.map((trace) => trace.unit))].map((unit, place) => {
      const indexes = view.traces.flatMap((trace, k) => (trace.unit === unit ? [k] : []));
      const rows = view.segments.flatMap((segment) => indexes.map((k) => segment.rows[k]));
      const isLarge = ["V", "A"].includes(unit) && rows.some((row) => row.values.some((x) => Math.abs(x) > 2000));
      const title = place ? "" : view.title;
      return { view, title, indexes, unit: isLarge ? `k${unit}` : unit, scale: isLarge ? 1e-3 : 1, height: ANALOG_PX };
    }),
  );
  const digital = views.filter((view) => view.digital.length).map((view) => {
    const isInTimeline = ({ name }) => view.marks.some(({ channel }) => channel === name);
    const rows = view.digital.filter((row, k) => withAllDigital || k < FIRST_DIGITAL_ROWS || isInTimeline(row));
    const share = rows.length < view.digital.length ? `, ${rows.length} of the ${view.digital.length} that change` : "";
    const title = (view.plane ? `${view.title}: digital channels` : "Digital channels") + share;
    return { view, rows, title, height: DIGITAL_ROW_PX * rows.length + 4 };
  });
  return [...analog, ...digital];
}

function analogTraces({ view, indexes, scale }, range, columns, hidden) {
  return indexes.map((index) => {
    const trace = view.traces[index], { x, y } = visiblePoints(view, index, range, columns);
    return {
      x,
      y: y.map((value) => value * scale),
      name: asText(trace.name),
      meta: trace.id,
      visible: hidden.has(trace.id) ? "legendonly" : true,
      mode: x.length < columns / 12 ? "lines+markers" : "lines",
      line: { color: trace.colour, width: 1.2, simplify: false },
      marker: { size: 4 },
    };
  });
}

// A thin line while a channel is off, and a bar while it is on.
function digitalTraces({ rows }, [from, to]) {
  return [{ color: "#aaa", width: 1 }, { color: "#9ccbe6", width: DIGITAL_ROW_PX - 4 }].map((line, state) => {
    const x = [], y = [];
    rows.forEach(({ initial, edges }, row) => {
      for (let k = (initial + state) % 2; k + 1 < edges.length; k += 2) {
        if (edges[k + 1] < from || edges[k] > to) continue;
        x.push(Math.max(edges[k], from), Math.min(edges[k + 1], to), null);
        y.push(row, row, null);
      }
    });
    return { x, y, line, mode: "lines", showlegend: false };
  });
}

// The marks in sight, each in the first row of labels that has room for it. One that finds none has only its line.
function markRows(marks, [from, to], columns) {
  const taken = Array(MARK_ROWS).fill(-Infinity);
  return marks
    .filter(({ time }) => from <= time && time <= to)
    .sort((one, other) => one.time - other.time)
    .slice(0, MOST_MARKS)
    .map((mark) => {
      const at = ((mark.time - from) / (to - from)) * columns, width = LETTER_PX * mark.label.length;
      const isLate = at + width > columns, left = isLate ? at - width : at, row = taken.findIndex((right) => right < left);
      if (row >= 0) taken[row] = left + width;
      return { ...mark, row, xanchor: isLate ? "right" : "left" };
    });
}

function stripFigure(strips, range, width, hidden, zero) {
  const columns = width - MARGIN.l - MARGIN.r, data = [], shapes = [], annotations = [];
  const layout = { width, margin: { ...MARGIN, autoexpand: false }, font: FONT, hovermode: false, dragmode: "zoom", showlegend: true, shapes, annotations };
  let total = 0;
  const tops = strips.map(({ view, indexes, title, height }) => {
    const legendPx = (indexes ?? []).reduce((most, k) => Math.max(most, LETTER_PX * view.traces[k].name.length + 50), 0);
    const legendRows = indexes ? Math.ceil(indexes.length / Math.max(1, Math.floor(columns / legendPx))) : 0;
    const top = total + (total ? TICKS_PX : 0) + (title ? TITLE_PX : 0) + LEGEND_ROW_PX * legendRows;
    total = top + height;
    return { top, legendRows };
  });
  strips.forEach((strip, k) => {
    const { view, indexes, height } = strip, { top, legendRows } = tops[k], n = k ? k + 1 : "";
    const domain = [Math.max(0, 1 - (top + height) / total), 1 - top / total], axes = { xref: `x${n}`, yref: `y${n} domain` };
    const label = { showarrow: false, xanchor: "left", borderpad: 0 };
    const traces = indexes ? analogTraces(strip, range, columns, hidden) : digitalTraces(strip, range);
    data.push(...traces.map((trace) => ({ ...trace, xaxis: `x${n}`, yaxis: `y${n}`, legend: `legend${n}` })));
    layout[`xaxis${n}`] = { anchor: `y${n}`, range: [...range], zeroline: false, showline: true, linecolor: "#bbb", exponentformat: "none" };
    if (k) layout[`xaxis${n}`].matches = "x";
    if (k === strips.length - 1) layout[`xaxis${n}`].title = { text: `ms from ${zero}`, standoff: 4 };
    layout[`yaxis${n}`] = { anchor: `x${n}`, domain, fixedrange: true, zerolinecolor: "#ccc" };
    if (indexes) {
      layout[`yaxis${n}`].title = { text: asText(strip.unit) };
      layout[`legend${n}`] = { orientation: "h", x: 1, xanchor: "right", y: domain[1], yanchor: "bottom", bgcolor: "rgba(0,0,0,0)", itemdoubleclick: false };
      if (view.window) shapes.push({ type: "rect", ...axes, x0: view.window[0], x1: view.window[1], y0: 0, y1: 1, fillcolor: "rgba(0,0,0,0.06)", line: { width: 0 }, layer: "below" });
    } else {
      Object.assign(layout[`yaxis${n}`], { range: [strip.rows.length - 0.4, -0.6], visible: false });
      annotations.push(...strip.rows.map(({ name }, row) => ({ ...label, text: asText(name), xref: "paper", x: 0, yref: `y${n}`, y: row, bgcolor: "rgba(255,255,255,0.75)" })));
    }
    if (strip.title) {
      const text = `<b>${asText(strip.title)}</b>`, yshift = Math.max(LEGEND_ROW_PX * legendRows - 2, 4);
      annotations.push({ ...label, text, font: { size: 13 }, xref: "paper", x: 0, xshift: -MARGIN.l, yref: "paper", y: domain[1], yanchor: "bottom", yshift });
    }
    const isLabelled = indexes && !(strips[k + 1]?.view === view && strips[k + 1].indexes);
    for (const { time, label: text, row, xanchor } of markRows(view.marks, range, columns)) {
      shapes.push({ type: "line", ...axes, x0: time, x1: time, y0: 0, y1: 1, line: { color: "#777", width: 1, dash: "dot" } });
      if (isLabelled && row >= 0) {
        annotations.push({ ...label, ...axes, text: asText(text), x: time, y: 1, xanchor, yanchor: "top", xshift: xanchor === "left" ? 1 : -1, yshift: -row * MARK_ROW_PX, font: { size: 10 }, bgcolor: "rgba(255,255,255,0.8)" });
      }
    }
  });
  layout.height = total + MARGIN.b;
  return { data, layout, config: PLOT_OPTIONS };
}
