// Looking things up in lists of rising times.

const SAME = 0.002;

/** The index of the first that is at `time` or later. @param {number[]} times @param {number} time */
export function firstFrom(times, time) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The index of the nearest, or -1 if none is within reach.
 * @param {number[]} times @param {number} time */
export function nearest(times, time, reach = Infinity) {
  const after = firstFrom(times, time);
  const index = after === times.length || time - times[after - 1] < times[after] - time ? after - 1 : after;
  return Math.abs(times[index] - time) <= reach ? index : -1;
}

/** The next one forward (1) or back (-1).
 * @param {number[]} times @param {number} time @param {number} way @returns {number | undefined} */
export function neighbour(times, time, way) {
  return times[firstFrom(times, time + way * SAME) - (way < 0 ? 1 : 0)];
}

/** @param {number} time */
export function clock(time, decimals = 2) {
  const rounded = Number(time.toFixed(decimals));
  const seconds = (rounded % 60).toFixed(decimals).padStart(decimals ? 3 + decimals : 2, "0");
  return `${Math.floor(rounded / 60)}:${seconds}`;
}
