// Phasors, harmonics, sequence values and loop impedances. A complex number is [real, imaginary].

const HIGHEST_HARMONIC = 15;
const NO_PHASOR = [NaN, NaN];

const plus = (a, b) => [a[0] + b[0], a[1] + b[1]];
const minus = (a, b) => [a[0] - b[0], a[1] - b[1]];
const times = (a, b) => [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
const size = (a) => Math.hypot(a[0], a[1]);
const angle = (a) => Math.atan2(a[1], a[0]);
const polar = (length, radians) => [length * Math.cos(radians), length * Math.sin(radians)];
const over = (a, b) => times(a, polar(1 / size(b), -angle(b)));

// The weights that fit a constant and the harmonics to one cycle of samples by least squares: (BᵀB)⁻¹Bᵀ.
// With a whole number of samples in a cycle this is the DFT. Without, it still lets no harmonic leak into another.
function fitWeights(perCycle) {
  const count = Math.round(perCycle), highest = Math.min(HIGHEST_HARMONIC, Math.floor((count - 1) / 2));
  const wave = (shape, order) =>
    Array.from({ length: count }, (_, k) => shape((2 * Math.PI * order * (k + 1 - count)) / perCycle));
  const basis = [wave(Math.cos, 0)];
  for (let order = 1; order <= highest; order++) basis.push(wave(Math.cos, order), wave((x) => -Math.sin(x), order));
  const rows = basis.map((one) => [...basis.map((other) => one.reduce((sum, x, k) => sum + x * other[k], 0)), ...one]);
  rows.forEach((_, pivot) => {
    const unit = rows[pivot].map((x) => x / rows[pivot][pivot]);
    rows.forEach((row, k) => (rows[k] = k === pivot ? unit : row.map((x, j) => x - row[pivot] * unit[j])));
  });
  return rows.map((row) => row.slice(basis.length));
}

// The mean and then the RMS phasor of each harmonic, over the cycle that ends at a time. Empty without such a cycle.
// The angles are those at time zero, so a steady wave's phasor stands still, and the ends' angles can be compared.
function spectrumAt(view, index, time, cycle, highest = HIGHEST_HARMONIC) {
  const found = segmentAt(view, time), segment = found?.even ?? found;
  if (!segment || cycle / segment.step < 3) return [];
  const last = Math.round((time - segment.start) / segment.step), first = last + 1 - Math.round(cycle / segment.step);
  if (first < 0 || last >= segment.count) return [];
  segment.weights ??= fitWeights(cycle / segment.step);
  const { values, time: timeOf } = segment.rows[index];
  const parts = segment.weights.slice(0, 2 * highest + 1).map((row) => row.reduce((sum, w, k) => sum + w * values[first + k], 0));
  const spectrum = [[parts[0], 0]];
  for (let order = 1; 2 * order < parts.length; order++) {
    const back = polar(Math.SQRT1_2, (-2 * Math.PI * order * timeOf(last)) / cycle);
    spectrum.push(times([parts[2 * order - 1], parts[2 * order]], back));
  }
  return spectrum;
}

function phasorsAt(view, time, cycle) {
  return view.traces.map((_, index) => spectrumAt(view, index, time, cycle, 1)[1] ?? NO_PHASOR);
}

// Of a list with an item for each trace, those of the three phases in a unit. Empty if the view has no such set.
function threePhases(view, unit, items) {
  return items.filter((_, k) => view.traces[k].phase && view.traces[k].unit === unit);
}

// Zero, positive and negative.
function sequences(phases) {
  return [0, 1, 2].map((order) => phases.map((x, k) => times(x, polar(1 / 3, (2 * Math.PI * order * k) / 3))).reduce(plus));
}

// An earth loop is V / (I + k0·3I0). A loop of two phases is the difference of their voltages over that of their currents.
function loopImpedance(view, phasors, [one, other]) {
  const volts = threePhases(view, "V", phasors), amps = threePhases(view, "A", phasors);
  if (other !== undefined) return over(minus(volts[one], volts[other]), minus(amps[one], amps[other]));
  return over(volts[one], plus(amps[one], times(view.plane?.k0 ?? [0, 0], amps.reduce(plus))));
}
