// The mouse and the finger on the two canvases.

import { move, pin } from "./edits.js";
import { RULER } from "./lanes.js";

/** @import {Editor} from "./editor.js" */

const DRAG = 4;
const SNAP = 9;

/** @param {HTMLCanvasElement} lanes @param {Editor} editor */
export function attendLanes(lanes, editor) {
  const { view } = editor;

  /** From afar, beats lie too close to be picked up. @param {PointerEvent} event */
  function beatUnder(event) {
    const reach = Math.min(event.pointerType === "touch" ? 12 : 6, (view.scale * editor.period) / 3);
    if (reach < 3 || event.offsetY < RULER) return undefined;
    return editor.beatNear(view.timeAt(event.offsetX), reach / view.scale);
  }

  /** @param {MouseEvent} event */
  function aimOf(event) {
    const time = view.timeAt(event.offsetX);
    return event.altKey ? time : editor.snapped(time, Math.min(SNAP / view.scale, 0.12));
  }

  /** @param {number} x */
  function beatAt(x) {
    return editor.beatNear(view.timeAt(x), editor.period)?.time ?? view.timeAt(x);
  }

  lanes.addEventListener("pointermove", (event) => {
    if (!event.buttons) lanes.style.cursor = beatUnder(event) ? "ew-resize" : "default";
  });

  lanes.onpointerdown = (down) => {
    if (down.button !== 0 || !down.isPrimary) return;
    const [beat, start, grabbed] = [beatUnder(down), view.start, beatAt(down.offsetX)];
    const scrolls = down.pointerType === "touch" && down.offsetY >= RULER;
    let dragging = false;
    follow(lanes, down, (event) => {
      dragging ||= Math.abs(event.offsetX - down.offsetX) > DRAG;
      if (!dragging) return;
      if (beat) {
        editor.dragged = { from: beat.time, to: aimOf(event) };
      } else if (scrolls) {
        view.scrollTo(start - (event.offsetX - down.offsetX) / view.scale);
      } else {
        editor.anchor = grabbed;
        editor.goTo(beatAt(event.offsetX), true);
      }
      editor.changed();
    }).then(async (released) => {
      if (released && !dragging) editor.goTo(beat?.time ?? aimOf(down), down.shiftKey);
      else if (released && editor.dragged) await move(editor, editor.dragged.from, editor.dragged.to);
      editor.dragged = null;
      editor.changed();
    });
  };

  lanes.ondblclick = (event) => pin(editor, "beat-at", aimOf(event));

  lanes.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = (event.deltaX + event.deltaY) * (event.deltaMode ? 30 : 1);
      if (event.ctrlKey || event.metaKey) {
        view.zoom(
          Math.exp((-Math.sign(pixels) * Math.min(Math.abs(pixels), 30)) / 100),
          view.timeAt(event.offsetX),
        );
      } else {
        view.scrollTo(view.start + pixels / view.scale);
      }
      editor.changed();
    },
    { passive: false },
  );
}

/** @param {HTMLCanvasElement} overview @param {Editor} editor */
export function attendOverview(overview, editor) {
  /** @param {PointerEvent} event */
  function centre(event) {
    const { view } = editor;
    view.scrollTo((event.offsetX / overview.clientWidth) * view.duration - view.span / 2);
    editor.changed();
  }
  overview.onpointerdown = (down) => {
    centre(down);
    follow(overview, down, centre);
  };
}

/** Ends true when the pointer is let go, and false if the browser takes it away.
 * @param {HTMLElement} element @param {PointerEvent} down @param {(event: PointerEvent) => void} onMove
 * @returns {Promise<boolean>} */
function follow(element, down, onMove) {
  element.setPointerCapture(down.pointerId);
  element.onpointermove = (event) => event.pointerId === down.pointerId && onMove(event);
  return new Promise((resolve) => {
    element.onpointerup = element.onpointercancel = (event) => {
      element.onpointermove = null;
      resolve(event.type === "pointerup");
    };
  });
}
