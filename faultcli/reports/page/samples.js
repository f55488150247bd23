// The samples that payload.py packs. Times are milliseconds on the page's axis.
"use strict";

const MISSING = -32768;

function unpacked(text, Type) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = letters.charCodeAt(k);
  return new Type(bytes.buffer);
}

// Give each row of a segment its values and their times. A thinned row lists the samples that it kept.
function unpack(segment) {
  segment.end = segment.start + (segment.count - 1) * segment.step;
  segment.rows = segment.rows.map(({ values, scale, at }) => {
    const kept = at && unpacked(at, Uint32Array);
    return {
      values: Float32Array.from(unpacked(values, Int16Array), (value) => (value === MISSING ? NaN : value * scale)),
      time: (k) => segment.start + (kept ? kept[k] : k) * segment.step,
    };
  });
  if (segment.even) unpack(segment.even);
}

// How many of a row's samples lie before a time.
function countBefore(row, time) {
  let low = 0, high = row.values.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (row.time(middle) < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

function segmentAt(view, time) {
  return view.segments.find(({ start, end, step }) => start - step / 2 <= time && time <= end + step / 2);
}

// The nearest sample's value, or NaN outside the record.
function valueAt(view, index, time) {
  const row = segmentAt(view, time)?.rows[index];
  if (!row) return NaN;
  const after = Math.min(countBefore(row, time), row.values.length - 1), before = Math.max(after - 1, 0);
  return row.values[time - row.time(before) < row.time(after) - time ? before : after];
}

// A trace between two times. Where a column of the screen holds many samples, its least and greatest stand for them.
function visiblePoints(view, index, [from, to], columns) {
  const x = [], y = [], width = (to - from) / columns;
  for (const segment of view.segments.filter(({ start, end }) => end >= from && start <= to)) {
    const row = segment.rows[index], { values } = row;
    const last = Math.min(countBefore(row, to), values.length - 1);
    for (let k = Math.max(countBefore(row, from) - 1, 0); k <= last; ) {
      let least = k, greatest = k;
      for (const limit = row.time(k++) + width; k <= last && row.time(k) < limit; k++) {
        if (values[k] < values[least]) least = k;
        if (values[k] > values[greatest]) greatest = k;
      }
      for (const kept of new Set([Math.min(least, greatest), Math.max(least, greatest)])) {
        x.push(row.time(kept));
        y.push(values[kept]);
      }
    }
    x.push(x.at(-1)); // no line across a gap
    y.push(NaN);
  }
  return { x, y };
}
