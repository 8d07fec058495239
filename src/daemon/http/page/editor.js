// The form that turns a rectangle into a request.

/** @import {Rect, Scene} from "./api.js" */
import { keyOf, submit } from "./api.js";
import { byId, reasonOf, timeOfDay, typed, write } from "./dom.js";

/** Suggests a value that outbids every live request together, since an operator who draws one wants it seen.
 * @param {Scene} scene @param {string} stream @param {Rect} rect @param {(key: string) => void} onSent */
export function openEditor(scene, stream, rect, onSent) {
  const [dialog, form] = [typed("editor", HTMLDialogElement), typed("request-form", HTMLFormElement)];
  const offered = scene.requests.reduce((sum, { value }) => sum + value, 0);
  const suggestions = {
    stream,
    id: `drawn-${timeOfDay(scene.time)}`,
    value: Math.max(100, Number((1.5 * offered).toPrecision(2))),
    ttl: scene.kind === "orbit" ? "24h" : "10m",
    ...rect,
  };
  for (const [name, value] of Object.entries(suggestions)) Object.assign(form.elements.namedItem(name) ?? {}, { value });
  write(byId("editor-error"), "");
  form.onsubmit = async (event) => {
    event.preventDefault();
    const fields = new FormData(form);
    const [kind, id, ttl] = ["stream", "id", "ttl"].map((name) => String(fields.get(name)));
    const [x, y, width, height, value] = ["x", "y", "width", "height", "value"].map((name) => Number(fields.get(name)));
    try {
      await submit(scene.id, kind, { id, x, y, width, height, value, ttl });
      dialog.close();
      onSent(keyOf({ stream: kind, source: "operator", id }));
    } catch (error) {
      write(byId("editor-error"), reasonOf(error));
    }
  };
  dialog.showModal();
}
