import { clamp } from "../shared/canvas.js";

const NARROWEST = 0.4;

/** The stretch of the take that is on the screen. */
export class View {
  start = 0;
  width = 1;

  /** @param {number} duration @param {number} span */
  constructor(duration, span) {
    this.duration = duration;
    this.span = Math.min(span, duration);
  }

  get end() {
    return this.start + this.span;
  }

  /** Pixels a second. */
  get scale() {
    return this.width / this.span;
  }

  /** @param {number} time */
  xOf(time) {
    return (time - this.start) * this.scale;
  }

  /** @param {number} x */
  timeAt(x) {
    return clamp(this.start + x / this.scale, 0, this.duration);
  }

  /** @param {number} start */
  scrollTo(start) {
    this.start = clamp(start, 0, this.duration - this.span);
  }

  /** @param {number} factor @param {number} anchor The time that stays where it is. */
  zoom(factor, anchor) {
    const share = clamp((anchor - this.start) / this.span, 0, 1);
    this.span = clamp(this.span / factor, Math.min(NARROWEST, this.duration), this.duration);
    this.scrollTo(anchor - share * this.span);
  }

  /** Turn the page if a time is out of sight. @param {number} time */
  reveal(time) {
    if (time < this.start || time > this.start + 0.94 * this.span) this.scrollTo(time - 0.15 * this.span);
  }
}
