// The live page in headless Chromium, on the debug build. SCREENSHOTS names a folder to save pictures in.

import assert from "node:assert/strict";
import { execSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { createInterface } from "node:readline";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

const BINARY = process.env.OAPD ?? fileURLToPath(new URL("../../target/debug/oapd", import.meta.url));
const SCENE = `[[scenes]]
id = "bay"
min_hold = 0
cameras = [{ id = "dome", frames = [{ width = 16, height = 9 }] }]`;
const TRACKING_SCENE = `[[scenes]]
id = "bay"
kind = "ground"
cameras = [{ id = "dome", position = { x = 0, y = 0, height = 10 }, range = 500, tracking = true }]`;
const OPTIONS = { timeout: 180_000 };

const browser = await chromium.launch({
  executablePath: execSync("command -v chromium").toString().trim(),
  args: ["--disable-gpu", "--disable-quic"],
});
after(() => browser.close());

/** Starts the binary, and gives the first match in what it prints. */
async function start(context, words, pattern, options = {}) {
  const child = spawn(BINARY, words, options);
  context.after(() => child.kill("SIGKILL"));
  const found = await new Promise((resolve, reject) => {
    child.on("exit", (code) => reject(new Error(`oapd ended with ${code}`)));
    for (const input of [child.stdout, child.stderr]) {
      createInterface({ input }).on("line", (line) => pattern.test(line) && resolve(line.match(pattern)[1]));
    }
  });
  return { child, found };
}

async function daemon(context, settings = SCENE, files = {}) {
  const cwd = mkdtempSync(`${tmpdir()}/oapd-`);
  const common = `mqtt = { url = "mqtt://127.0.0.1:0", embedded = true }
    http.listen = "127.0.0.1:0"\nstorage.directory = "state"\nlog.format = "json"\n`;
  for (const [name, bytes] of Object.entries({ ...files, "oapd.toml": common + settings })) writeFileSync(`${cwd}/${name}`, bytes);
  const { child, found } = await start(context, ["run", "--config", "oapd.toml"], /"http":"([^"]+)"/, { cwd });
  context.after(() => rmSync(cwd, { recursive: true, maxRetries: 5 }));
  const [url, token] = [`http://${found}/`, readFileSync(`${cwd}/state/token`, "utf8").trim()];
  const post = (path, message) =>
    fetch(`${url}api/scenes/bay/${path}`, { method: "POST", headers: { authorization: `Bearer ${token}` }, body: JSON.stringify(message) });
  const look = async () => (await fetch(`${url}api/scenes/bay`)).json();
  return { child, url, token, link: `${url}#token=${token}`, post, look };
}

/** A live page, which fails the test if it throws, breaks its own policy or fetches from elsewhere. */
async function open(context, link, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1440, height: 860 }, ...options });
  page.setDefaultTimeout(60_000);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => /Content Security|Trusted|attribute/.test(message.text()) && faults.push(message.text()));
  page.on("request", (request) => new URL(request.url()).origin === new URL(link).origin || faults.push(request.url()));
  context.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(link);
  await page.locator("#link.good").waitFor();
  return page;
}

async function photograph(page, name) {
  if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}.png` });
}

const button = (page, name) => page.getByRole("button", { name, exact: true });
const boat = (id, x, value) => ({ id, x, y: 0, width: 2, height: 2, value, ttl: "1h" });

test("a frame goes to a drawn request, which can then be cancelled", OPTIONS, async (context) => {
  const page = await open(context, (await daemon(context)).link);
  assert.doesNotMatch(page.url(), /token/);
  await button(page, "Draw threat").click();
  await page.mouse.move(600, 350);
  await page.mouse.down();
  await page.mouse.move(560, 380, { steps: 3 });
  await page.mouse.up();
  await photograph(page, "editor");
  await button(page, "Send").click();
  await page.getByText("Under the frame of dome.").waitFor();
  const [drawn, frame] = await page.evaluate(() =>
    ["threats", "frame"].map((name) => document.querySelector(`#chart path.${name}`).getBoundingClientRect().toJSON()));
  assert.ok(frame.left <= drawn.left + 1 && frame.right >= drawn.right - 1, JSON.stringify({ drawn, frame }));
  assert.ok(frame.top <= drawn.top + 1 && frame.bottom >= drawn.bottom - 1, JSON.stringify({ drawn, frame }));
  assert.ok(Math.abs(drawn.left - 560) < 3 && Math.abs(drawn.bottom - 380) < 3, "it lies where it was drawn");
  await button(page, "Cancel request").click();
  await page.locator("#requests li").waitFor({ state: "detached" });
});

test("markup in ids, sources and reasons stays text", OPTIONS, async (context) => {
  const markup = "<img src=x onerror=alert(1)>";
  const { link, post } = await daemon(context, SCENE.replace("dome", "<em>dome"));
  await post(`threats?source=${encodeURIComponent(markup)}`, [boat(markup, 10, 1), { ...boat(markup, 10, 1), x: markup }]);
  const page = await open(context, link);
  await page.locator("#requests button").click();
  await page.getByText("Under the frame of <em>dome.").waitFor();
  for (const place of ["#requests", "#detail-name", "#detail-terms", "#rejections", "#chart"]) {
    assert.ok((await page.locator(place).textContent()).includes(markup.slice(0, 20)), place);
  }
  assert.equal(await page.locator("main img, main em").count(), 0);
});

test("the keyboard alone unlocks, makes a request, asks why and holds a camera", OPTIONS, async (context) => {
  const { url, token, post, look } = await daemon(context);
  await post("threats", boat("skiff", 100, 1));
  const page = await open(context, url);
  assert.ok(await button(page, "Hold dome").isDisabled());
  const tabTo = async (selector) => {
    for (let presses = 0; !(await page.locator(`${selector}:focus`).count()); presses++) {
      assert.ok(presses < 40, `Tab reaches ${selector}`);
      await page.keyboard.press("Tab");
    }
  };
  await tabTo("#unlock");
  await page.keyboard.press("Enter");
  await page.keyboard.type(`${token}\n`);
  await page.locator("#unlock").waitFor({ state: "hidden" });
  await tabTo("#chart");
  for (const key of [...Array(12).fill("ArrowRight"), "Enter"]) await page.keyboard.press(key);
  await page.keyboard.press("Enter");
  await page.locator("#requests li", { hasText: "outbid" }).waitFor();
  await tabTo("#requests button");
  await page.keyboard.press("ArrowDown");
  await page.getByText("In reach of dome, but they earn more elsewhere").waitFor();
  await tabTo("#cameras button");
  await page.keyboard.press("Enter");
  await button(page, "Release dome").waitFor();
  assert.equal((await look()).cameras[0].state, "held");
});

test("a rejected request stays in the form with its reason", OPTIONS, async (context) => {
  const page = await open(context, (await daemon(context)).link);
  await button(page, "New request…").click();
  await page.getByLabel("Width").fill("-3");
  await button(page, "Send").click();
  await page.locator("#editor-error", { hasText: "width: must be positive" }).waitFor();
});

test("on a tablet a finger draws over the site's picture", OPTIONS, async (context) => {
  const painter = await browser.newPage({ viewport: { width: 64, height: 64 } });
  await painter.setContent("<body style='background: linear-gradient(#264, #246)'>");
  const backdrop = `http.backdrops = [{ scene = "bay", file = "site.png", x = -900, y = -700, width = 1800, height = 1400 }]\n`;
  const ground = readFileSync(new URL("../../config/ground.toml", import.meta.url), "utf8").replace('id = "basin"', 'id = "bay"\ndwell = "1h"');
  const { link, look } = await daemon(context, backdrop + ground, { "site.png": await painter.screenshot() });
  await painter.close();
  const page = await open(context, link, { viewport: { width: 820, height: 1180 }, hasTouch: true });
  await page.locator("#chart image[href^='blob:']").waitFor();
  await button(page, "Draw imaging").tap();
  const screen = await page.context().newCDPSession(page);
  for (const [type, touchPoints] of [["touchStart", [{ x: 400, y: 380 }]], ["touchMove", [{ x: 480, y: 450 }]], ["touchEnd", []]]) {
    await screen.send("Input.dispatchTouchEvent", { type, touchPoints });
  }
  await button(page, "Send").tap();
  await page.locator("#detail-terms", { hasText: "Imaging from operator" }).waitFor();
  assert.equal((await look()).kind, "ground");
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
  await photograph(page, "tablet");
});

test("a page that has lost the daemon says so", OPTIONS, async (context) => {
  const { link, child } = await daemon(context);
  const page = await open(context, link);
  child.kill("SIGKILL");
  await page.getByText("Not live: the daemon does not answer").waitFor();
  assert.ok(await button(page, "Draw threat").isDisabled());
});

test("another site's page can neither read, change nor frame it", OPTIONS, async (context) => {
  const { url, token, look } = await daemon(context);
  const other = createServer((_, response) => response.end(`<!doctype html><iframe src="${url}"></iframe>`));
  await once(other.listen(0, "127.0.0.1"), "listening");
  const page = await browser.newPage();
  context.after(() => page.close().then(() => other.close()));
  await page.goto(`http://127.0.0.1:${other.address().port}/`);
  const outcomes = await page.evaluate(async ([api, token, body]) => {
    const post = { method: "POST", body, headers: { authorization: `Bearer ${token}` } };
    const tries = [fetch(api), fetch(`${api}/threats`, post), fetch(`${api}/threats`, { ...post, mode: "no-cors" })];
    return (await Promise.allSettled(tries)).map(({ status }) => status);
  }, [`${url}api/scenes/bay`, token, JSON.stringify(boat("skiff", 0, 1))]);
  assert.deepEqual(outcomes, ["rejected", "rejected", "rejected"]);
  assert.deepEqual((await look()).requests, []);
  assert.equal(await page.frames()[1].locator("#chart").count(), 0);
});

test("a drone is shown as watched, and the picture follows it between reports", OPTIONS, async (context) => {
  const { link, post } = await daemon(context, TRACKING_SCENE);
  const drone = { ...boat("drone", -40, 1), y: 100, altitude: 60, resolution: 0.02, velocity: { x: 1, y: 0 } };
  await post("threats", drone);
  const page = await open(context, link);
  await page.locator("#requests button").click();
  await page.getByText("In the picture of dome.").waitFor();
  await page.locator("#chart circle.watched").waitFor({ state: "attached" });
  assert.equal(await page.locator("#chart text.altitude").textContent(), "60 m up");
  assert.equal(await page.locator("#chart path.frame").count(), 0);
  assert.ok(await page.getByText("Line of sight").isVisible());
  assert.ok(await page.getByText("Whole picture").isHidden());
  const outline = await page.locator("#chart path.beam:not(.moving)").getAttribute("d");
  await page.locator(`#chart path.beam:not(.moving):not([d="${outline}"])`).waitFor({ state: "attached" });
});

test("the demo's link opens the marina, and the harbour plays too", OPTIONS, async (context) => {
  const page = await open(context, (await start(context, ["demo", "--for", "3m"], /Live page: (\S+)/)).found);
  assert.equal(await page.title(), "marina · oapd");
  await page.locator("#requests button", { hasText: /drone.*watched/ }).first().waitFor();
  await page.locator("#chart path.footprint[d^=M]:not(.moving)").first().waitFor({ state: "attached" });
  assert.ok(await button(page, "Hold pier").isEnabled());
  await photograph(page, "demo");
  await page.locator("#scene").selectOption("harbour");
  await button(page, "Hold alpha").waitFor();
  await page.locator("#requests button", { hasText: "outbid" }).first().click();
  await page.locator("#chart path.frame").nth(3).waitFor({ state: "attached" });
  assert.ok(await button(page, "Hold alpha").isEnabled());
  await photograph(page, "harbour");
});

test("an orbit scene shows tracks, footprints and a timeline", OPTIONS, async (context) => {
  const page = await open(context, (await start(context, ["demo", "--satellite", "--for", "3m"], /Live page: (\S+)/)).found);
  for (const part of ["#chart .land", "#chart .track", "#chart path.frame", "#timeline .frame"]) {
    await page.locator(`${part}[d^=M]`).first().waitFor({ state: "attached" });
  }
  await page.locator("#timeline .contact").first().waitFor({ state: "attached" });
  await page.locator("#requests button").first().click();
  await photograph(page, "orbit");
});
