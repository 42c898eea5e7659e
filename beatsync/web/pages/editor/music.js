// The take itself, as a piano roll or a waveform. A frame costs about the same at any zoom.

import { firstFrom } from "./times.js";
import { View } from "./view.js";

/**
 * @import {Take} from "./api.js"
 * @typedef {(pen: CanvasRenderingContext2D, view: View, top: number, height: number) => void} Painter
 */

const INK = "#8fa3c4";
const SKETCH = { width: 4096, height: 256 };

/** @param {Take} take @returns {Painter} */
export function painterOf(take) {
  return take.notes ? sketched(pianoRoll(take.notes), take) : waveform(take.peaks ?? [], take.peakRate ?? 1);
}

/** @param {number[][]} notes @returns {Painter} */
function pianoRoll(notes) {
  const pitches = [...new Set(notes.map((note) => note[2]))];
  const [lowest, highest] = [Math.min(...pitches), Math.max(...pitches)];
  const rows = Math.max(highest - lowest + 5, 30);
  const ceiling = (lowest + highest + rows) / 2;
  let latest = 0;
  const soundingUntil = notes.map(([start, length]) => {
    latest = Math.max(latest, start + length);
    return latest;
  });
  return (pen, view, top, height) => {
    const row = height / rows;
    pen.fillStyle = INK;
    for (let index = firstFrom(soundingUntil, view.start); notes[index]?.[0] < view.end; index++) {
      const [start, length, pitch, velocity] = notes[index];
      const width = Math.max(length * view.scale - 1, 1.5);
      pen.globalAlpha = 0.25 + (0.75 * velocity) / 127;
      pen.fillRect(view.xOf(start), top + (ceiling - pitch - 0.5) * row, width, Math.max(row - 1, 1.5));
    }
    pen.globalAlpha = 1;
  };
}

/** From afar, a picture that is painted once stands in for thousands of notes.
 * @param {Painter} paint @param {Take} take @returns {Painter} */
function sketched(paint, { duration }) {
  const sketch = Object.assign(document.createElement("canvas"), SKETCH);
  const whole = Object.assign(new View(duration, duration), { width: SKETCH.width });
  paint(/** @type {CanvasRenderingContext2D} */ (sketch.getContext("2d")), whole, 0, SKETCH.height);
  return (pen, view, top, height) => {
    if (view.scale > whole.scale || view.span < 120) return paint(pen, view, top, height);
    const [left, width] = [whole.xOf(view.start), view.span * whole.scale];
    pen.drawImage(sketch, left, 0, width, SKETCH.height, 0, top, view.width, height);
  };
}

/** @param {number[]} peaks @param {number} rate @returns {Painter} */
function waveform(peaks, rate) {
  const levels = [Uint8Array.from(peaks)];
  for (let fine = levels[0]; fine.length > 256; levels.push(fine)) {
    const finer = fine;
    fine = new Uint8Array(Math.ceil(finer.length / 2));
    for (let at = 0; at < fine.length; at++) fine[at] = Math.max(finer[2 * at], finer[2 * at + 1] ?? 0);
  }
  return (pen, view, top, height) => {
    const depth = Math.min(Math.max(Math.floor(Math.log2(rate / view.scale)), 0), levels.length - 1);
    const [level, perSecond] = [levels[depth], rate / 2 ** depth];
    // Columns are fixed in the take, not on the screen, so that the shape does not shimmer as it scrolls.
    const first = Math.floor(view.start * view.scale);
    pen.fillStyle = INK;
    pen.globalAlpha = 0.7;
    for (let x = 0; x < view.width; x++) {
      const from = Math.floor(((first + x) / view.scale) * perSecond);
      const to = Math.floor(((first + x + 1) / view.scale) * perSecond);
      let peak = level[from] ?? 0;
      for (let at = from + 1; at < to; at++) peak = Math.max(peak, level[at] ?? 0);
      const size = Math.max((0.9 * height * peak) / 255, 1);
      pen.fillRect(x, top + (height - size) / 2, 1, size);
    }
    pen.globalAlpha = 1;
  };
}
