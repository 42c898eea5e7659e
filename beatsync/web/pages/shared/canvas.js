/** @typedef {{pen: CanvasRenderingContext2D, width: number, height: number}} Surface */

export const SCALE_WIDTH = 34;

const style = getComputedStyle(document.documentElement);

/** @type {Record<string, string>} */
const colours = {};

/** A colour of the style sheet. @param {string} name */
export function colour(name) {
  colours[name] ||= style.getPropertyValue(`--${name}`);
  return colours[name];
}

/** A cleared canvas, sharp on any screen, measured in CSS pixels.
 * @param {HTMLCanvasElement} canvas @returns {Surface} */
export function surfaceOf(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [across, down] = [Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio)];
  if (canvas.width !== across || canvas.height !== down)
    Object.assign(canvas, { width: across, height: down });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = `12px ${style.fontFamily}`;
  pen.textBaseline = "middle";
  return { pen, width, height };
}

/** @param {number} value @param {number} least @param {number} most */
export function clamp(value, least, most) {
  return Math.max(least, Math.min(most, value));
}

/** Rule a lane for tempi, and return the height at which each lies.
 * @param {Surface} surface @param {number} top @param {number} height @param {number[]} tempi */
export function tempoScale({ pen, width }, top, height, tempi) {
  const [slowest, fastest] = [Math.min(...tempi), Math.max(...tempi)];
  const span = Math.max(fastest - slowest, 8) * 1.4;
  const low = (slowest + fastest - span) / 2;
  const step = [2, 5, 10, 20, 50].find((each) => (each / span) * height > 24) ?? 100;
  const yOf = (/** @type {number} */ tempo) => top + height * clamp(1 - (tempo - low) / span, 0.02, 0.98);
  for (let tempo = Math.ceil(Math.max(low, 1) / step) * step; tempo < low + span; tempo += step) {
    const y = Math.round(yOf(tempo));
    if (y < top + 8 || y > top + height - 8) continue;
    pen.fillStyle = colour("raised");
    pen.fillRect(SCALE_WIDTH, y, width, 1);
    pen.fillStyle = colour("dim");
    pen.fillText(String(tempo), 6, y);
  }
  return yOf;
}
