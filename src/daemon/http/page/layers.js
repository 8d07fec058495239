// What is drawn on the chart, from the grid up.

/** @import {Camera, Point, Rect, Request, Scene} from "./api.js" */
/** @import {Viewport} from "./viewport.js" */
import { keyOf } from "./api.js";
import { svg } from "./dom.js";
import { corners, modulo } from "./viewport.js";

/** Anything smaller is drawn this large, so that it can be seen and touched. */
const LEAST_PIXELS = 6;
const RING_PIXELS = 8;
const GRID_PIXELS = 80;
const MAX_LABEL_LETTERS = 24;
export const HUES = 4;

/** An x as the scene's users write it. @param {Scene["kind"]} kind @param {number} x */
export function usualX(kind, x) {
  return kind === "ground" ? x : kind === "orbit" ? modulo(x + 180, 360) - 180 : modulo(x, 360);
}

/** @param {Viewport} view @param {Point[][]} rings */
function trace(view, rings, { isClosed = true, mayVanish = false } = {}) {
  return rings.filter((ring) => ring.length > 0).flatMap((ring) => {
    const [xs, ys] = [ring.map(([x]) => x), ring.map(([, y]) => y)];
    const [least, most] = [Math.min(...xs), Math.max(...xs)];
    const size = Math.max(most - least, Math.max(...ys) - Math.min(...ys)) * view.scale;
    return view.shifts(least, most).map((shift) => {
      const pixels = ring.map(([x, y]) => view.toScreen([x + shift, y]));
      if (!mayVanish && size < LEAST_PIXELS) {
        return `M${pixels[0][0] - LEAST_PIXELS / 2} ${pixels[0][1] - LEAST_PIXELS / 2}h${LEAST_PIXELS}v${LEAST_PIXELS}h-${LEAST_PIXELS}z`;
      }
      return `M${pixels.map(([left, top]) => `${left.toFixed(1)} ${top.toFixed(1)}`).join("L")}${isClosed ? "z" : ""}`;
    });
  }).join("");
}

/** @param {Viewport} view @param {Point[][]} rings @param {string} className */
const shape = (view, rings, className) => svg("path", { d: trace(view, rings), class: className });

/** @param {Viewport} view @param {Point} point @param {Point} offset @param {string} text @param {string} className */
function labels(view, point, [right, down], text, className) {
  const short = text.length > MAX_LABEL_LETTERS ? `${text.slice(0, MAX_LABEL_LETTERS)}…` : text;
  return view.places(point).map(([x, y]) => svg("text", { x: x + right, y: y + down, class: className }, short));
}

/** @param {Viewport} view @param {Point | null} point @param {string} name @param {string} className */
function marker(view, point, name, className) {
  if (!point) return [];
  const dots = view.places(point).map(([cx, cy]) => svg("circle", { cx, cy, r: 5, class: `marker ${className}` }));
  return [...dots, ...labels(view, point, [9, 4], name, "strong")];
}

/** What changes only with the view.
 * @param {Viewport} view @param {Scene["kind"]} kind @param {Point[][]} land @param {{url: string, rect: Rect} | null} backdrop */
export function ground(view, kind, land, backdrop) {
  const under = [];
  if (backdrop) {
    const { x, y, width, height } = backdrop.rect;
    for (const shift of view.shifts(x, x + width)) {
      const [left, top] = view.toScreen([x + shift, y + height]);
      const size = { width: width * view.scale, height: height * view.scale };
      under.push(svg("image", { href: backdrop.url, x: left, y: top, ...size, preserveAspectRatio: "none" }));
    }
  } else if (kind === "orbit") under.push(svg("path", { d: trace(view, land, { mayVanish: true }), class: "land" }));
  return [...under, ...grid(view, kind)];
}

/** @param {Viewport} view @param {Scene["kind"]} kind */
function grid(view, kind) {
  const least = GRID_PIXELS / view.scale;
  const decade = 10 ** Math.floor(Math.log10(least));
  const steps = view.wrap && least > 10 ? [15, 30, 45, 90] : [1, 2, 5, 10].map((factor) => factor * decade);
  const step = steps.find((one) => one >= least) ?? 180;
  const name = (/** @type {number} */ value) => `${Number(value.toFixed(6))}${view.wrap ? "°" : " m"}`;
  const [[left, bottom], [right, top]] = [view.toScene([0, view.height]), view.toScene([view.width, 0])];
  const parts = [];
  for (let index = Math.ceil(left / step); index * step < right; index++) {
    const [x] = view.toScreen([index * step, 0]);
    parts.push(svg("path", { d: `M${x} 0V${view.height}`, class: "grid" }));
    if (x > 40) parts.push(svg("text", { x: x + 4, y: view.height - 6 }, name(usualX(kind, index * step))));
  }
  for (let index = Math.ceil(bottom / step); index * step < top; index++) {
    if (view.wrap && Math.abs(index * step) > 90) continue;
    const [, y] = view.toScreen([0, index * step]);
    parts.push(svg("path", { d: `M0 ${y}H${view.width}`, class: index === 0 && view.wrap ? "axis" : "grid" }));
    parts.push(svg("text", { x: 6, y: y - 4 }, name(index * step)));
  }
  return parts;
}

/** @param {Viewport} view @param {Scene} scene @param {string} chosen The key of a request. */
export function layers(view, scene, chosen) {
  const most = Math.max(Number.MIN_VALUE, ...scene.requests.map(({ value }) => value));
  const requests = scene.requests.toReversed().flatMap((request) => {
    const paying = shape(view, request.remaining ?? request.outlines, request.stream);
    const brightness = 0.12 + 0.68 * Math.sqrt(request.value / most);
    paying.setAttribute("fill-opacity", brightness.toFixed(2));
    paying.setAttribute("stroke-opacity", request.remaining ? "0" : (brightness + 0.2).toFixed(2));
    if (!request.remaining) return [paying];
    return [paying, svg("path", { d: trace(view, request.outlines), class: request.stream, "fill-opacity": 0 })];
  });
  const highlight = scene.requests.filter((request) => keyOf(request) === chosen).flatMap((request) => [
    shape(view, request.outlines, "chosen"),
    ...labels(view, request.outlines[0]?.[0] ?? [0, 0], [0, 16], request.id, "strong"),
  ]);
  return [
    shape(view, (scene.areas ?? []).map(corners), "area"),
    ...requests,
    shape(view, (scene.masks ?? []).map(corners), "mask"),
    ...(scene.cameras ?? []).flatMap((one) => camera(view, one, scene.plans_shots === true)),
    ...(scene.plans_shots ? scene.requests.flatMap((request) => annotations(view, request)) : []),
    ...fleet(view, scene),
    ...highlight,
  ];
}

/** @param {Viewport} view @param {Camera} camera @param {boolean} plansShots */
function camera(view, { id, state, moving, frame, footprint, position }, plansShots) {
  const tower = marker(view, position, id, "");
  if (!frame) return tower;
  const corner = corners(frame)[3];
  // It may point anywhere, so only its last frame is known.
  if (state !== "online") {
    return [shape(view, [corners(frame)], "idle"), ...labels(view, corner, [0, -6], `${id} (${state})`, ""), ...tower];
  }
  const motion = moving ? " moving" : "";
  if (plansShots && position) {
    return [shape(view, [beam(position, frame)], `beam${motion}`), shape(view, [footprint], `footprint${motion}`), ...tower];
  }
  const outline = shape(view, [corners(frame)], `frame${motion}`);
  return [shape(view, [footprint], "picture"), outline, ...labels(view, corner, [0, -6], id, "frame"), ...tower];
}

/** A shot from above, as far as what it is aimed at. A shot of the sky has no footprint, so this is all that shows it.
 * @param {Point} tower @param {Rect} frame @returns {Point[]} */
function beam(tower, frame) {
  const [x, y] = middle(corners(frame));
  const bearing = Math.atan2(x - tower[0], y - tower[1]);
  const east = (Math.cos(bearing) * frame.width) / 2;
  const south = (Math.sin(bearing) * frame.width) / 2;
  return [tower, [x - east, y + south], [x + east, y - south]];
}

/** What a map cannot show by itself: that a request is in a picture, and how high it is.
 * @param {Viewport} view @param {Request} request */
function annotations(view, { outlines, state, altitude }) {
  if (outlines.length === 0) return [];
  const point = middle(outlines.flat());
  const rings = state === "watched" ? view.places(point) : [];
  return [
    ...rings.map(([cx, cy]) => svg("circle", { cx, cy, r: RING_PIXELS, class: "watched" })),
    ...(altitude ? labels(view, point, [RING_PIXELS + 4, 4], `${Math.round(altitude)} m up`, "altitude") : []),
  ];
}

/** @param {Point[]} points @returns {Point} */
function middle(points) {
  const xs = points.map(([x]) => x);
  const ys = points.map(([, y]) => y);
  return [(Math.min(...xs) + Math.max(...xs)) / 2, (Math.min(...ys) + Math.max(...ys)) / 2];
}

/** @param {Viewport} view @param {Scene} scene */
function fleet(view, scene) {
  const satellites = (scene.satellites ?? []).flatMap(({ id, position, track, commands }, index) => [
    svg("path", { d: trace(view, [joined(track)], { isClosed: false }), class: `track hue-${index % HUES}` }),
    shape(view, commands.flatMap(({ outlines }) => outlines), "frame"),
    ...marker(view, position, id, `hue-${index % HUES}`),
  ]);
  return [...satellites, ...(scene.stations ?? []).flatMap(({ id, position }) => marker(view, position, id, ""))];
}

/** A track as one line, whose longitude runs on past 180. @param {Point[][]} lines @returns {Point[]} */
function joined(lines) {
  let previous = 0;
  return lines.flat().map(([x, y]) => [(previous = x + 360 * Math.round((previous - x) / 360)), y]);
}

/** The smallest request at or near a pixel. @param {Viewport} view @param {Request[]} requests @param {Point} pixel */
export function requestAt(view, requests, pixel) {
  const [[x, y], near] = [view.toScene(pixel), 10 / view.scale];
  const hits = requests.flatMap((request) => request.outlines.map((ring) => {
    const [xs, ys] = [ring.map(([along]) => along), ring.map(([, up]) => up)];
    const [left, bottom] = [Math.min(...xs) - near, Math.min(...ys) - near];
    const [width, height] = [Math.max(...xs) + near - left, Math.max(...ys) + near - bottom];
    const inward = view.wrap ? modulo(x - left, view.wrap) : x - left;
    return { request, area: width * height, isHit: inward >= 0 && inward <= width && y >= bottom && y <= bottom + height };
  }));
  return hits.filter(({ isHit }) => isHit).sort((one, other) => one.area - other.area)[0]?.request;
}
