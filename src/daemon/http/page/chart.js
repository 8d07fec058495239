// The chart: what it shows, and how pointer, touch and keyboard work it.

/** @import {Point, Rect, Request, Scene} from "./api.js" */
import { byId, typed, write } from "./dom.js";
import { ground, layers, requestAt, usualX } from "./layers.js";
import { Viewport, corners } from "./viewport.js";

/** A pointer that moves less has tapped. */
const DRAG_PIXELS = 5;
const ZOOM_STEP = 1.5;
const EMPTY_VIEWS = {
  panorama: { x: 0, y: -30, width: 120, height: 50 },
  ground: { x: -500, y: -500, width: 1000, height: 1000 },
  orbit: { x: -180, y: -88, width: 360, height: 176 },
};

export class Chart {
  view = new Viewport();
  element = typed("chart", SVGSVGElement);
  /** @type {Scene | null} */
  scene = null;
  /** @type {Point[][]} */
  land = [];
  /** @type {{url: string, rect: Rect} | null} */
  backdrop = null;
  chosen = "";
  /** Until the operator takes over, the view widens to keep everything in sight. */
  #isFollowing = true;
  #groundKey = "";
  /** @type {Map<number, Point>} */
  #pointers = new Map();
  /** Where a lone pointer went down. @type {Point | null} */
  #start = null;

  /** @param {(rect: Rect) => void} onDraw @param {(request: Request | undefined) => void} onChoose */
  constructor(onDraw, onChoose) {
    this.onDraw = onDraw;
    this.onChoose = onChoose;
    const { element, view } = this;
    new ResizeObserver(([{ contentRect }]) => {
      // A panel that grows must not move a tower's chart under the operator's hand.
      const needsFit = contentRect.width !== view.width || this.scene?.kind === "orbit";
      [view.width, view.height] = [Math.max(1, contentRect.width), Math.max(1, contentRect.height)];
      if (this.#isFollowing && needsFit) this.fit();
      else this.draw();
    }).observe(byId("canvas"));
    element.onpointerdown = (event) => {
      if (event.button !== 0) return;
      element.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, this.#pixel(event));
      this.#start = this.#pointers.size === 1 ? this.#pixel(event) : null;
    };
    element.onpointermove = (event) => this.#move(event);
    element.onpointerup = element.onpointercancel = (event) => this.#release(event);
    element.onkeydown = (event) => this.#press(event);
    // Otherwise Chromium takes a quick drag for a fling, and swallows the next tap.
    element.addEventListener("touchmove", (event) => event.preventDefault(), { passive: false });
    element.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.#steer(() => view.zoom(Math.exp(-event.deltaY / 400), this.#pixel(event)));
    }, { passive: false });
    byId("zoom-in").onclick = () => this.#steer(() => view.zoom(ZOOM_STEP));
    byId("zoom-out").onclick = () => this.#steer(() => view.zoom(1 / ZOOM_STEP));
    byId("fit").onclick = () => this.fit();
  }

  get #isDrawing() {
    return this.element.classList.contains("drawing");
  }

  /** @param {Scene} scene */
  show(scene) {
    const isNew = scene.id !== this.scene?.id || scene.kind !== this.scene.kind;
    this.scene = scene;
    this.view.wrap = scene.kind === "ground" ? 0 : 360;
    const mayMove = this.#isFollowing && !this.#isDrawing && this.#pointers.size === 0;
    if (isNew || (mayMove && !this.#points().every((point) => this.view.shows(point)))) this.fit();
    else this.draw();
  }

  fit() {
    if (!this.scene) return;
    const [points, { kind }] = [this.#points(), this.scene];
    if (points.length > 0) this.view.show(this.view.around(points, kind === "ground" ? 200 : 60), 1.15);
    else this.view.show(this.backdrop?.rect ?? EMPTY_VIEWS[kind], 1);
    this.#isFollowing = true;
    this.draw();
  }

  /** Brings a request into sight. @param {Request} request */
  reveal({ outlines }) {
    const point = outlines[0]?.[0];
    if (point && !this.view.shows(point)) this.#steer(() => ([this.view.x, this.view.y] = point));
  }

  /** Offers a rectangle at the centre, for those who do not drag. */
  drawAtCentre() {
    const [x, y] = [this.view.width / 2, this.view.height / 2];
    this.#offer([x - 15, y - 10], [x + 15, y + 10]);
  }

  draw() {
    const { view, scene, land, backdrop } = this;
    if (!scene) return;
    const key = JSON.stringify([view, scene.kind, land.length, backdrop]);
    if (key !== this.#groundKey) typed("ground", SVGGElement).replaceChildren(...ground(view, scene.kind, land, backdrop));
    this.#groundKey = key;
    typed("layers", SVGGElement).replaceChildren(...layers(view, scene, this.chosen));
  }

  /** All that a fitted view holds. An orbit scene has the whole Earth instead. */
  #points() {
    if (!this.scene || this.scene.kind === "orbit") return [];
    const { requests, cameras = [], masks = [], areas = [] } = this.scene;
    const frames = cameras.flatMap(({ frame }) => frame ?? []);
    const towers = cameras.flatMap(({ position }) => (position ? [position] : []));
    return [...requests.flatMap(({ outlines }) => outlines.flat()), ...[...frames, ...masks, ...areas].flatMap(corners), ...towers];
  }

  /** @param {() => unknown} change */
  #steer(change) {
    this.#isFollowing = false;
    change();
    this.draw();
  }

  /** @param {MouseEvent} event @returns {Point} */
  #pixel({ clientX, clientY }) {
    const { left, top } = this.element.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const [to, from] = [this.#pixel(event), this.#pointers.get(event.pointerId)];
    const [x, y] = this.view.toScene(to);
    const unit = this.view.wrap ? "°" : " m";
    if (this.scene) write(byId("pointer"), `${usualX(this.scene.kind, x).toFixed(1)}${unit}, ${y.toFixed(1)}${unit}`);
    if (!from || (this.#start && distance(this.#start, to) < DRAG_PIXELS)) return;
    this.#pointers.set(event.pointerId, to);
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other) this.#steer(() => this.view.zoom((distance(to, other) + 1) / (distance(from, other) + 1), other));
    else if (this.#start && this.#isDrawing) showBand(this.#start, to);
    else this.#steer(() => this.view.slide(to[0] - from[0], to[1] - from[1]));
  }

  /** @param {PointerEvent} event */
  #release(event) {
    const [start, end] = [this.#start, this.#pixel(event)];
    this.#pointers.delete(event.pointerId);
    this.#start = null;
    showBand(end, end);
    if (!start || event.type === "pointercancel") return;
    if (distance(start, end) < DRAG_PIXELS) this.onChoose(requestAt(this.view, this.scene?.requests ?? [], end));
    else if (this.#isDrawing) this.#offer(start, end);
  }

  /** Rounded to about a pixel. @param {Point} from @param {Point} to */
  #offer(from, to) {
    if (!this.scene) return;
    const { view } = this;
    const digits = Math.max(0, Math.ceil(Math.log10(view.scale)));
    const round = (/** @type {number} */ value) => Number(value.toFixed(digits));
    const side = (/** @type {number} */ axis) => round(Math.max(1, Math.abs(to[axis] - from[axis])) / view.scale);
    const [x, y] = view.toScene([Math.min(from[0], to[0]), Math.max(from[1], to[1])]);
    this.onDraw({ x: round(usualX(this.scene.kind, x)), y: round(y), width: side(0), height: side(1) });
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const slide = (/** @type {number} */ right, /** @type {number} */ down) => () => this.#steer(() => this.view.slide(right, down));
    const zoom = (/** @type {number} */ factor) => () => this.#steer(() => this.view.zoom(factor));
    /** @type {Record<string, (() => void) | undefined>} */
    const keys = {
      ArrowLeft: slide(40, 0), ArrowRight: slide(-40, 0), ArrowUp: slide(0, 40), ArrowDown: slide(0, -40),
      "+": zoom(ZOOM_STEP), "=": zoom(ZOOM_STEP), "-": zoom(1 / ZOOM_STEP),
      0: () => this.fit(), Enter: () => this.drawAtCentre(),
    };
    const act = keys[event.key];
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    act();
  }
}

/** @param {Point} from @param {Point} to */
const distance = (from, to) => Math.hypot(to[0] - from[0], to[1] - from[1]);

/** @param {Point} from @param {Point} to */
function showBand([left, top], [right, bottom]) {
  const box = { x: Math.min(left, right), y: Math.min(top, bottom), width: Math.abs(right - left), height: Math.abs(bottom - top) };
  for (const [name, value] of Object.entries(box)) typed("band", SVGRectElement).setAttribute(name, String(value));
}
