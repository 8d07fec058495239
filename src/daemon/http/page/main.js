// Keeps the page in step with the daemon, and joins its parts.

/** @import {Camera, Entry, Instance, Rect, Request} from "./api.js" */
import * as api from "./api.js";
import { Chart } from "./chart.js";
import { byId, html, reasonOf, reconcile, timeOfDay, typed, write } from "./dom.js";
import { openEditor } from "./editor.js";
import { showEquipment, showFigures, showRejections, showRequests, stepThroughRequests } from "./panels.js";
import { showTimeline } from "./timeline.js";

const [REFRESH_MILLISECONDS, RETRY_MILLISECONDS, STALE_MILLISECONDS, NOTICE_MILLISECONDS] = [250, 1000, 3000, 6000];

const chart = new Chart(compose, choose);
const [picker, login] = [typed("scene", HTMLSelectElement), typed("login", HTMLDialogElement)];
const tools = [...byId("tools").querySelectorAll("button")];
let wantedScene = "";
let backdropKey = "";
let mayChange = false;
let hasAskedForToken = false;
let noticeTimer = 0;

/** The link's token is kept out of the address bar and the history. */
function readLink() {
  const options = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B"));
  const token = options.get("token");
  if (token) api.keepToken(token);
  wantScene(options.get("scene") ?? wantedScene);
}

/** @param {string} id */
function wantScene(id) {
  wantedScene = id;
  history.replaceState(null, "", id ? `#scene=${encodeURIComponent(id)}` : location.pathname);
}

/** @param {unknown} error */
function complain(error) {
  write(byId("notice"), reasonOf(error));
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => write(byId("notice"), ""), NOTICE_MILLISECONDS);
}

/** @param {HTMLElement} chosen */
function useTool(chosen) {
  for (const tool of tools) tool.ariaPressed = String(tool === chosen);
  chart.element.classList.toggle("drawing", chosen !== tools[0]);
}

/** @param {Rect} rect */
function compose(rect) {
  if (!mayChange) return login.showModal();
  if (!chart.scene) return;
  const drawn = tools.find((tool) => tool.ariaPressed === "true")?.dataset.tool;
  openEditor(chart.scene, drawn || (chart.scene.kind === "orbit" ? "imaging" : "threats"), rect, (key) => {
    chart.chosen = key;
    useTool(tools[0]);
  });
}

/** @param {Request | undefined} request */
function choose(request) {
  chart.chosen = request ? api.keyOf(request) : "";
  if (request) chart.reveal(request);
  chart.draw();
  showPanels();
  byId("requests").querySelector("[aria-pressed=true]")?.scrollIntoView({ block: "nearest" });
}

/** @param {Camera} camera */
function toggleHold({ id, held_until }) {
  if (chart.scene) api.hold(chart.scene.id, id, held_until ? 0 : typed("hold", HTMLSelectElement).value).catch(complain);
}

function showPanels() {
  const { scene } = chart;
  if (scene) {
    write(byId("clock"), `${timeOfDay(scene.time)} UTC`);
    showFigures(scene);
    showEquipment(scene, toggleHold);
    showRequests(scene, chart.chosen, choose);
    showRejections(scene);
    if (scene.kind === "orbit") showTimeline(scene);
  }
  for (const button of document.querySelectorAll("[data-changes]")) button.toggleAttribute("disabled", !mayChange);
  byId("unlock").hidden = mayChange;
}

/** Fetches what lies under a scene, once. @param {Entry} entry */
async function loadGround(entry) {
  const key = (backdropKey = JSON.stringify(entry));
  if (chart.backdrop) URL.revokeObjectURL(chart.backdrop.url);
  chart.backdrop = null;
  if (entry.backdrop) {
    const picture = await api.backdrop(entry.id);
    if (key === backdropKey) chart.backdrop = { url: URL.createObjectURL(picture), rect: entry.backdrop };
  } else if (entry.kind === "orbit") chart.land = await (await fetch("land.json")).json();
}

/** @param {Instance} instance */
function showInstance({ instance, version, connected, storage_failing, scenes }) {
  write(byId("instance"), `${instance} · ${version}`);
  const trouble = [!connected && "No broker", storage_failing && "Storage is failing"].filter(Boolean).join(" · ");
  write(byId("link"), trouble || "Live", trouble ? "badge bad" : "badge good");
  reconcile(picker, scenes, ({ id }) => id, () => html("option", ""), (option, { id }) => write(option, id));
}

async function refresh() {
  const instance = await api.instance();
  const index = Math.max(0, instance.scenes.findIndex(({ id }) => id === wantedScene));
  const entry = instance.scenes[index];
  if (JSON.stringify(entry) !== backdropKey) loadGround(entry).catch(complain);
  const scene = await api.scene(entry.id, typed("find", HTMLInputElement).value);
  mayChange = instance.may_change;
  showInstance(instance);
  if (scene.id !== chart.scene?.id) {
    [picker.selectedIndex, chart.chosen, document.title] = [index, "", `${scene.id} · oapd`];
  }
  document.body.dataset.kind = scene.kind;
  document.body.classList.toggle("shots", scene.plans_shots === true);
  document.body.classList.remove("stale");
  chart.show(scene);
  showPanels();
}

/** An old picture must never pass for a live one. @param {string} reason */
function showStale(reason) {
  document.body.classList.add("stale");
  write(byId("link"), `Not live: ${reason}`, "badge bad");
}

/** @param {unknown} error */
function showFailure(error) {
  showStale(error instanceof api.Refused ? error.message : "the daemon does not answer");
  mayChange = false;
  showPanels();
  if (error instanceof api.Refused && error.status === 401 && !hasAskedForToken) {
    hasAskedForToken = true;
    login.showModal();
  }
}

async function keepRefreshing() {
  const timer = setTimeout(() => showStale("the daemon is slow to answer"), STALE_MILLISECONDS);
  let pause = REFRESH_MILLISECONDS;
  try {
    if (document.hidden) showStale("paused");
    else await refresh();
  } catch (error) {
    showFailure(error);
    pause = RETRY_MILLISECONDS;
  }
  clearTimeout(timer);
  setTimeout(keepRefreshing, pause);
}

for (const tool of tools) tool.onclick = () => useTool(tool);
for (const button of document.querySelectorAll("[data-close]")) {
  button.addEventListener("click", () => button.closest("dialog")?.close());
}
picker.onchange = () => wantScene(picker.selectedOptions[0].dataset.key ?? "");
byId("compose").onclick = () => chart.drawAtCentre();
byId("requests").onkeydown = stepThroughRequests;
byId("cancel").onclick = () => {
  const request = chart.scene?.requests.find((one) => api.keyOf(one) === chart.chosen);
  if (chart.scene && request) api.cancel(chart.scene.id, request).catch(complain);
};
byId("unlock").onclick = () => login.showModal();
byId("login-form").onsubmit = (event) => {
  event.preventDefault();
  api.keepToken(typed("token", HTMLInputElement).value);
  typed("login-form", HTMLFormElement).reset();
  login.close();
  api.instance().catch(complain);
};
addEventListener("hashchange", readLink);
readLink();
keepRefreshing();
