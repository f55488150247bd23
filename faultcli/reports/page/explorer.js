// The explorer's state, which is the time in sight and two cursors, and the controls that change it.

const CYCLES_BEFORE = 2.5, CYCLES_AFTER = 8; // in sight at first, unless the protection took longer
const LONGEST_CLEARING_CYCLES = 30; // a later mark is a reclose, which would squeeze the fault out of sight
const FRONT_STEP = 0.00205; // ms: 500 kHz, the slowest rate that shows a front
const CLICK_PX = 4;

function explore({ views, cycle, zero }) {
  views.forEach((view, v) => {
    view.id = v;
    view.traces.forEach((trace, k) => (trace.id = `${v} ${k}`));
    view.segments.forEach(unpack);
  });
  const plot = byId("strips"), hidden = new Set();
  const segments = views.flatMap((view) => view.segments), marks = views.flatMap((view) => view.marks);
  const spans = [...segments.map(({ start, end }) => [start, end]), ...views.flatMap((view) => view.digital.map(({ edges }) => [edges[0], edges.at(-1)]))];
  const whole = spans.reduce((all, span) => [Math.min(all[0], span[0]), Math.max(all[1], span[1])]);
  const finest = segments.reduce((least, { step }) => Math.min(least, step), cycle / 8);
  const within = (time) => Math.min(Math.max(time, whole[0]), whole[1]);
  const digits = Math.max(2, Math.ceil(-Math.log10(finest)) + 1);

  const cleared = Math.max(CYCLES_AFTER * cycle, ...marks.map(({ time }) => time + 2 * cycle).filter((time) => time < LONGEST_CLEARING_CYCLES * cycle));
  const fault = marks.length ? [within(-CYCLES_BEFORE * cycle), within(cleared)] : whole;
  const fronts = views.filter((view) => view.segments.some(({ step }) => step < FRONT_STEP))
    .flatMap((view) => view.marks.map(({ time }) => time)).filter((time) => Math.abs(time) < cycle / 2);
  const fitted = views.find((view) => view.window)?.window;
  let strips = stripsOf(views, false), range = fault, path = [];
  let cursors = [marks.length ? -cycle / 4 : whole[0] + 1.1 * cycle, fitted ? fitted[1] : (marks.length ? 0 : whole[0]) + 2 * cycle].map(within);
  if (whole[1] - whole[0] < cycle) cursors = fronts.length > 1 ? [Math.min(...fronts), Math.max(...fronts)] : [0.25, 0.75].map((share) => whole[0] + share * (whole[1] - whole[0]));

  // Angles count from the first channel where cursor A starts, unless that channel is dead there.
  const [before, after] = cursors.map((time) => phasorsAt(views[0], time, cycle)[0] ?? NO_PHASOR);
  const referenceAt = size(before) > 0.1 * (size(after) || 0) ? 0 : 1, reference = angle([before, after][referenceAt]);
  byId("values-note").textContent = "A phasor is fitted to the cycle that ends at the cursor. " + (Number.isFinite(reference)
    ? `Angles count from ${views[0].traces[0].name} (${views[0].title}) at ${cursors[referenceAt].toFixed(1)} ms.`
    : "There is none without a whole cycle of samples.");

  const chosenView = () => views[byId("view").value], chosenLoop = () => LOOPS[byId("loop").value];
  const columns = () => plot.clientWidth - MARGIN.l - MARGIN.r;
  const timeAt = (event) => range[0] + ((event.clientX - plot.getBoundingClientRect().left - MARGIN.l) / columns()) * (range[1] - range[0]);

  function placeCursors() {
    cursors.forEach((time, c) => {
      const line = byId(`cursor-${"ab"[c]}`), share = (time - range[0]) / (range[1] - range[0]);
      line.hidden = share < -1e-9 || share > 1 + 1e-9;
      line.style.left = `${MARGIN.l + share * columns()}px`;
      line.setAttribute("aria-valuenow", time.toFixed(digits));
      byId(`time-${"ab"[c]}`).value = time.toFixed(digits);
    });
    const apart = cursors[1] - cursors[0];
    byId("between").value = Math.abs(apart) < 2 && finest < FRONT_STEP
      ? `${(apart * 1000).toFixed(2)} µs`
      : `${apart.toFixed(2)} ms, ${(apart / cycle).toFixed(2)} cycles`;
  }

  function showReadout() {
    const view = chosenView(), turn = polar(1, -reference || 0);
    const phasors = cursors.map((time) => phasorsAt(view, time, cycle).map((phasor) => times(phasor, turn)));
    const hasCycle = view.segments.some(({ start, end, step }) => end - start >= cycle && cycle / step >= 3);
    showValues(view, cursors, phasors, chosenLoop());
    byId("fitted").hidden = !hasCycle;
    byId("plane-box").hidden = !hasLoops(view);
    if (!hasCycle) return;
    if (hasLoops(view)) showPlane(view, path, phasors, chosenLoop());
    showPhasors(view, phasors[byId("phasor-cursor").value]);
    showHarmonics(view, Number(byId("channel").value), cursors, cycle);
  }

  function followLoop() {
    path = hasLoops(chosenView()) ? impedancePath(chosenView(), chosenLoop(), range, cycle) : [];
    showReadout();
  }

  function offer(id, names, chosen) {
    byId(id).replaceChildren(...names.map((name, k) => new Option(name, k, false, k === chosen)));
  }

  function followView() {
    const view = chosenView(), loop = faultedLoop(view), firstCurrent = view.traces.findIndex(({ unit }) => unit === "A");
    offer("loop", hasLoops(view) ? LOOPS.map((item) => loopName(view, item)) : [], loop);
    offer("channel", view.traces.map(({ name }) => name), Math.max(0, firstCurrent + (view.traces[firstCurrent]?.phase ? LOOPS[loop][0] : 0)));
    followLoop();
  }

  function drawStrips() {
    Plotly.react(plot, stripFigure(strips, range, plot.clientWidth, hidden, zero));
    placeCursors();
  }

  function show([from, to]) {
    const width = Math.min(Math.max(to - from, 4 * finest), whole[1] - whole[0]);
    const start = Math.min(Math.max((from + to - width) / 2, whole[0]), whole[1] - width);
    range = [start, start + width];
    drawStrips();
    followLoop();
  }

  function moveCursor(c, time) {
    if (Number.isFinite(time)) cursors[c] = within(time);
    placeCursors();
    showReadout();
  }

  const zoom = (factor, about = (range[0] + range[1]) / 2) => show(range.map((time) => about + (time - about) * factor));
  const pan = (share) => show(range.map((time) => time + share * (range[1] - range[0])));
  const around = (list, least) => {
    const from = Math.min(...list), to = Math.max(...list), margin = Math.max(0.1 * (to - from), least);
    return [from - margin, to + margin];
  };

  offer("view", views.map(({ title }) => title), 0);
  drawStrips();
  followView();

  byId("show-fault").hidden = !marks.length;
  byId("show-fronts").hidden = !fronts.length;
  byId("show-fault").onclick = () => show(fault);
  byId("show-fronts").onclick = () => show(around(fronts, 0.02));
  byId("show-all").onclick = () => show(whole);
  byId("show-between").onclick = () => show(around(cursors, finest));
  byId("zoom-in").onclick = () => zoom(0.5);
  byId("zoom-out").onclick = () => zoom(2);
  byId("earlier").onclick = () => pan(-0.4);
  byId("later").onclick = () => pan(0.4);
  byId("all-digital").parentElement.hidden = views.every(({ digital }) => digital.length <= FIRST_DIGITAL_ROWS);
  byId("all-digital").onchange = ({ target }) => {
    strips = stripsOf(views, target.checked);
    drawStrips();
  };
  byId("view").onchange = followView;
  byId("loop").onchange = followLoop;
  byId("channel").onchange = byId("phasor-cursor").onchange = showReadout;
  window.addEventListener("resize", () => plot.clientWidth && show(range));

  plot.on("plotly_relayout", () => show(plot.layout.xaxis.range));
  plot.on("plotly_legendclick", ({ data, curveNumber }) => {
    if (!hidden.delete(data[curveNumber].meta)) hidden.add(data[curveNumber].meta);
    drawStrips();
    return false;
  });
  plot.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoom(event.deltaY > 0 ? 1.4 : 1 / 1.4, timeAt(event));
  }, { passive: false });
  // Plotly covers the page while a button is down, so the release is heard on the window.
  plot.addEventListener("pointerdown", (down) => {
    if (down.button || !down.target.classList.contains("nsewdrag")) return;
    window.addEventListener("pointerup", (up) => {
      if (Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < CLICK_PX) moveCursor(up.shiftKey ? 1 : 0, timeAt(up));
    }, { once: true });
  });

  ["a", "b"].forEach((letter, c) => {
    const line = byId(`cursor-${letter}`), input = byId(`time-${letter}`);
    input.onchange = () => moveCursor(c, input.valueAsNumber);
    line.onpointerdown = (event) => line.setPointerCapture(event.pointerId);
    line.onpointermove = (event) => {
      if (line.hasPointerCapture(event.pointerId)) moveCursor(c, Math.min(Math.max(timeAt(event), range[0]), range[1]));
    };
    line.onkeydown = (event) => {
      const steps = { ArrowLeft: -1, ArrowRight: 1 }[event.key], segment = segmentAt(chosenView(), cursors[c]);
      if (!steps) return;
      event.preventDefault();
      const { start, step } = segment ?? { start: 0, step: finest };
      moveCursor(c, start + (Math.round((cursors[c] - start) / step) + steps) * step);
    };
  });
}

explore(JSON.parse(byId("data").textContent));
