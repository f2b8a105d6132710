// The page's address holds the view, so that a reload comes back to it.
import { ask } from "cpcore/viewer/js/server.js";
import { place } from "cpcore/viewer/js/spans.js";

let timer;

// Only once the view rests, since browsers limit how often the address may change.
export function rememberView(viewer) {
  clearTimeout(timer);
  timer = setTimeout(() => history.replaceState(null, "", "#" + encodeURI(place(viewer.view))), 300);
}

export async function rememberedView() {
  if (!location.hash) return null;
  return ask("/find", { text: decodeURI(location.hash.slice(1)) }).catch(() => null);
}
