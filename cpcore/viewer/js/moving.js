// Mouse and keyboard.
import { byId } from "cpcore/viewer/js/elements.js";

// `keyboard` is the element in which keys count, and `moreKeys` adds the page's own.
export function addMoving(viewer, keyboard, moreKeys = {}) {
  const svg = byId("tracks");
  addDragging(viewer, svg);
  addWheel(viewer, svg);
  addKeys(viewer, keyboard, moreKeys);
  svg.ondblclick = (event) => zoom(viewer, event.shiftKey ? 3 : 1 / 3, viewer.plot.position(event));
  byId("zoom-in").onclick = () => zoom(viewer, 1 / 2);
  byId("zoom-out").onclick = () => zoom(viewer, 2);
}

function widthOf(viewer) {
  return viewer.view.end - viewer.view.start;
}

function pan(viewer, bases, from = viewer.view) {
  viewer.moveTo({ start: from.start + bases, end: from.end + bases });
}

function zoom(viewer, factor, centre = viewer.view.start + widthOf(viewer) / 2) {
  const start = centre - (centre - viewer.view.start) * factor;
  viewer.moveTo({ start, end: start + widthOf(viewer) * factor });
}

function addDragging(viewer, svg) {
  const isOnScale = (event) => event.clientY - svg.getBoundingClientRect().top < viewer.plot?.firstRow;
  let drag = null;

  svg.onpointerdown = (event) => {
    if (event.button > 1 || !viewer.plot) return;
    const pans = isOnScale(event) || event.shiftKey || event.button === 1;
    drag = { pans, x: event.clientX, anchor: viewer.plot.position(event), from: viewer.view };
    if (!pans) viewer.select(null);
    svg.setPointerCapture(event.pointerId);
  };
  svg.onpointermove = (event) => {
    if (!drag) {
      svg.classList.toggle("pans", event.shiftKey || isOnScale(event));
    } else if (drag.pans) {
      pan(viewer, (drag.x - event.clientX) / viewer.plot.perBase, drag.from);
    } else {
      const [start, end] = [drag.anchor, viewer.plot.position(event)].sort((a, b) => a - b);
      const isStretch = Math.abs(event.clientX - drag.x) >= 3 && end > start;
      viewer.select(isStretch ? { contig: viewer.view.contig, start, end } : null, true);
    }
  };
  svg.onpointerup = svg.onpointercancel = () => {
    if (!drag) return;
    drag = null;
    viewer.select(viewer.selection);
    // The editor would otherwise cover the lowest tracks.
    const fitsWithEditor = viewer.plot.height < window.innerHeight - 200;
    if (viewer.selection && fitsWithEditor) byId("label-count").scrollIntoView({ block: "nearest" });
  };
}

function sidewaysPixels({ shiftKey, deltaX, deltaY }) {
  if (shiftKey) return deltaX || deltaY;
  return Math.abs(deltaX) > Math.abs(deltaY) ? deltaX : 0;
}

function addWheel(viewer, svg) {
  const onWheel = (event) => {
    const sideways = sidewaysPixels(event);
    const zoomFactor = 2 ** Math.max(Math.min(event.deltaY / 100, 1), -1);
    if (event.ctrlKey || event.metaKey) zoom(viewer, zoomFactor, viewer.plot.position(event));
    else if (sideways) pan(viewer, sideways / viewer.plot.perBase);
    else return;
    event.preventDefault();
  };
  svg.addEventListener("wheel", onWheel, { passive: false });
}

function addKeys(viewer, keyboard, moreKeys) {
  const keys = {
    ArrowLeft: () => pan(viewer, -widthOf(viewer) / 4),
    ArrowRight: () => pan(viewer, widthOf(viewer) / 4),
    "+": () => zoom(viewer, 1 / 2),
    "=": () => zoom(viewer, 1 / 2),
    "-": () => zoom(viewer, 2),
    ",": () => byId("previous").click(),
    ".": () => byId("next").click(),
    Escape: () => viewer.select(null),
    ...moreKeys,
  };
  keyboard.addEventListener("keydown", (event) => {
    const isTyping = event.target.matches("input:not([type=checkbox]), select") && event.key !== "Escape";
    if (isTyping || event.ctrlKey || event.metaKey || event.altKey || !keys[event.key]) return;
    event.preventDefault();
    keys[event.key]();
  });
}
