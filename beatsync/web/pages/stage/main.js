import { byId, make } from "../shared/dom.js";
import { buildDesk } from "./desk.js";
import { showFrame } from "./display.js";
import { showLamps } from "./lamps.js";
import { Link } from "./link.js";
import { buildSetup } from "./setup.js";

const HALF_A_PICTURE_MS = 8;

const link = new Link(show);
const [showDesk, showSetup] = [buildDesk(link), buildSetup(link)];

function show() {
  showFrame(link);
  showDesk(link.frame);
  showSetup(link.frame);
  byId("show-phone").hidden = !link.frame?.phone;
}

function draw() {
  requestAnimationFrame(draw);
  // Of two pictures, the flash takes the one that is nearer to the beat.
  showLamps(link.frame?.stage?.timeline, link.timeAt(performance.now() + HALF_A_PICTURE_MS));
}

/** Browsers grant this on the computer itself, but not to a phone over plain HTTP. */
function keepAwake() {
  if (!document.hidden) navigator.wakeLock?.request().catch(() => {});
}

byId("show-phone").onclick = () => {
  byId("qr-code").replaceChildren(
    make("img", { src: "/phone.svg", alt: "A QR code with the link to this page" }),
  );
  byId("phone-dialog", HTMLDialogElement).showModal();
};
byId("fill-screen").hidden = !document.fullscreenEnabled;
byId("fill-screen").onclick = () =>
  document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen();
document.addEventListener("visibilitychange", keepAwake);
keepAwake();
draw();
