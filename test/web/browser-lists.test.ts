// Paging, and what Back and a reload restore.
import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { noChromium, startChromium } from "../support/chromium";
import { lookUp } from "../support/dns";
import { serveText } from "../support/nicd";
import { until } from "../support/processes";
import { manyHosts } from "../support/tables";
import { api } from "../support/web";

const TABLE = [
  "NET : 10.0.0.0 : WHOLE :\nNET : 10.0.1.0 : PART :\nNET : 128.9.0.0 : CLASS-B :\n",
  manyHosts(1300),
  "HOST : 26.0.0.73 : SUN.OTHER : VAX : VMS ::\nHOST : 126.0.0.1 : DESK.OTHER : SUN-3 : SUN ::\n",
  ...Array.from({ length: 45 }, (_, n) => `HOST : 192.0.2.${n + 1} : POOL :\n`),
].join("");

describe.skipIf(noChromium)("lists in Chromium", () => {
  let browser;
  let server;
  beforeAll(async () => {
    const settings = { web: true, "dns-port": 0, "log-queries": true };
    [browser, server] = await Promise.all([startChromium(), serveText(TABLE, settings)]);
  });
  afterAll(() => Promise.all([browser[Symbol.asyncDispose](), server.stop()]));

  const open = (fragment, options) => browser.open(`http://${server.http}/${fragment}`, options);
  const stateOf = (tab) =>
    tab.run(() => ({
      url: location.hash,
      rows: document.querySelectorAll(".rows a, dl, .requests tr").length,
      top: Math.round(scrollY),
      focus: document.activeElement.getAttribute("href") ?? document.activeElement.tagName,
    }));

  /** Opens the focused link and goes back, and then reloads. */
  async function expectRestored(tab, leave = () => tab.press("Enter")) {
    const before = await stateOf(tab);
    const isRestored = async () => Bun.deepEquals(await stateOf(tab), before);
    expect(before.top).toBeGreaterThan(0);
    await leave();
    await until(async () => (await stateOf(tab)).top === 0);
    await tab.run(() => history.back());
    await until(isRestored);
    await tab.run(() => Object.assign(window, { isOld: true }).location.reload());
    await until(() => tab.run(() => !window.isOld));
    await until(isRestored);
    expect(tab.faults).toEqual([]);
  }

  test("a domain grows by keyboard, and keeps its rows, scroll position and focus", async () => {
    await using tab = await open("#/domains?name=EXAMPLE&rows=800");
    await tab.shows("button", "500 left");
    await tab.press("Tab", "Tab");
    for (const left of ["300 left", "100 left"]) {
      await tab.press("Tab", "Enter");
      await tab.shows("button", left);
    }
    await tab.press("ArrowDown");
    const focus = await tab.run(() => document.querySelectorAll(".rows a")[1001].hash);
    expect(await stateOf(tab)).toMatchObject({ url: "#/domains?name=EXAMPLE&rows=1200", rows: 1200, focus });
    await expectRestored(tab);
  });

  test("a network is listed in pages, which keep their place", async () => {
    await using tab = await open("#/search?q=10.0.2.0/24");
    await tab.shows(".summary", "256 entries in this network");
    await tab.shows(".pager", "1 to 100 of 256");
    const names = await tab.texts(".rows b");
    await tab.press("Tab", "Enter");
    await tab.shows(".pager", "101 to 200 of 256");
    names.push(...(await tab.texts(".rows b")));
    await tab.press("Tab", "Tab", "Tab", "Tab", "End");
    await expectRestored(tab);
    await tab.click(".pager a", "Next");
    await tab.shows(".pager", "201 to 256 of 256");
    expect(new Set([...names, ...(await tab.texts(".rows b"))]).size).toBe(256);
    await tab.press("/");
    await tab.type("pool");
    await tab.shows(".summary", "45 entries with this name");
    expect(await stateOf(tab)).toMatchObject({ url: "#/search?q=pool", rows: 45 });
  });

  test("a name with many entries has pages, which keep their place", async () => {
    await using tab = await open("#/entry?name=POOL");
    await tab.click(".pager a", "Next");
    await tab.shows(".pager", "21 to 40 of 45");
    await tab.run(() => document.querySelector("a[href$='192.0.2.35']").focus());
    await expectRestored(tab);
  });

  test("the request filter keeps its text and its place, and says how many more match", async () => {
    for (let n = 0; n < 23; n++) await lookUp(server.dns, `H${n}.EXAMPLE`);
    await lookUp(server.dns, "SUN.OTHER");
    await using tab = await open("#/status", { height: 500 });
    await tab.shows(".summary", "4 more match");
    await tab.run(() => document.querySelector(".filter").focus());
    await tab.type("example");
    await tab.shows(".summary", "3 more match");
    await expectRestored(tab, () => tab.click("header a", "Domains"));
    expect(await tab.run(() => document.activeElement.value)).toBe("example");
  });

  test("all requests can be shown, and a selection survives new rows and ticking ages", async () => {
    for (let n = 0; n < 23; n++) await lookUp(server.dns, `H${n}.EXAMPLE`, "MX");
    await using tab = await open("#/status?filter=mx");
    await tab.click("button", "Show all");
    await tab.shows(".requests", "H0.EXAMPLE");
    const selected = () => tab.run(() => `${getSelection()}`);
    await tab.run(() => getSelection().selectAllChildren(document.querySelector(".requests td:nth-child(4)")));
    await lookUp(server.dns, "POOL", "MX");
    await tab.shows(".requests", "POOL");
    expect(await selected()).toBe("H22.EXAMPLE. MX");
    const age = ".figures > :last-child > :last-child";
    await tab.run((age) => getSelection().selectAllChildren(document.querySelector(age)), age);
    const [before] = await tab.texts(age);
    await until(async () => (await tab.texts(age))[0] !== before);
    expect(await selected()).toMatch(/^running for \d+ seconds?$/);
  });

  test("a result opens at the entry that matched, whose links are large enough to tap", async () => {
    await using tab = await open("#/search?q=192.0.2.35", { width: 360 });
    await tab.click(".rows a");
    await tab.shows("dl:focus", "192.0.2.35");
    expect((await stateOf(tab)).top).toBeGreaterThan(0);
    const heights = await tab.run(() => [...document.querySelectorAll("main a")].map((link) => link.offsetHeight));
    expect(Math.min(...heights)).toBeGreaterThanOrEqual(44);
  });

  test.each(["#/search?q=nas", "#/entry?name=nas"])("%s links to the table's errors", async (fragment) => {
    await using own = await serveText("10.0.0.1 a\n10.0.0.2 b\n10.0.0.300 nas\n", { web: true });
    await using tab = await browser.open(`http://${own.http}/${fragment}`);
    await tab.click("main a", "The table has 2 errors");
    await tab.shows("#problems:focus", "10.0.0.300");
  });

  test("Copy works over plain HTTP, where the browser offers no clipboard", async () => {
    await using plain = await startChromium(["--host-resolver-rules=MAP sun.other 127.0.0.1, MAP * ~NOTFOUND"]);
    await using tab = await plain.open(`http://sun.other:${server.http.port}/#/entry?name=SUN.OTHER`);
    await tab.click("button", "Copy");
    await tab.shows("button", "Copied");
    expect(await tab.run(() => [isSecureContext, "clipboard" in navigator])).toEqual([false, false]);
    const [command] = await tab.texts(".command code");
    await tab.press("/");
    await tab.shows(".rows");
    await tab.press("Enter");
    await tab.send("Input.dispatchKeyEvent", { type: "keyDown", commands: ["paste"] });
    expect(await tab.run(() => document.activeElement.value)).toBe(command);
  });

  test("a status that is late is reported, until it comes", async () => {
    await using tab = await open("#/status");
    await tab.shows(".health");
    await tab.send("Fetch.enable");
    await tab.shows("[role=alert]", "busy or stuck").finally(() => tab.send("Fetch.disable"));
    await tab.shows(".health");
  });

  test("Enter on an unused address opens no other host", async () => {
    await using tab = await open("#/search?q=26.0.0.7");
    await tab.shows(".summary", "No entry with this address, and 1 text match");
    await tab.shows(".divider", "Text matches");
    await tab.press("Enter");
    await until(() => tab.requested.filter((url) => url.includes("api/entries")).length === 2);
    const polls = () => tab.requested.filter((url) => url.includes("api/status")).length;
    const before = polls();
    await until(() => polls() > before + 1);
    expect((await stateOf(tab)).url).toBe("#/search?q=26.0.0.7");
    await tab.type("3");
    await tab.press("Enter");
    await tab.shows("h1", "SUN.OTHER");
  });

  test.each([
    ["DESK.OTHER", "a[href*=system]", "#/search?system=SUN", "1 entry with the system SUN"],
    ["DESK.OTHER", "a[href*=machine]", "#/search?machine=SUN-3", "1 entry with the machine SUN-3"],
    ["WHOLE", "dd a", "#/search?q=10.0.0.0%2F8", "in this network"],
    ["PART", "dd a", "#/search?q=10.0.1.0%2F24", "in this network"],
    ["CLASS-B", "dd a", "#/search?q=128.9.0.0%2F16", "in this network"],
  ])("in %s, %s leads to %s", async (name, link, url, summary) => {
    await using tab = await open(`#/entry?name=${name}`);
    await tab.click(link);
    await tab.shows(".summary", summary);
    expect((await stateOf(tab)).url).toBe(url);
  });

  test.each([
    ["#/search?q=pool&page=9", "The list ends before page 9"],
    ["#/entry?name=POOL&page=9", "The list ends before page 9"],
    ["#/entry?name=POOL.&page=x", "1 to 20 of 45"],
  ])("%s says %s", async (fragment, text) => {
    await using tab = await open(fragment);
    await tab.shows("main", text);
  });

  test("a name that the suffix gives is resolved with SINS without the suffix", async () => {
    await using own = await serveText("10.0.0.9 printer\n", { web: true, "dns-suffix": "home.arpa" });
    await using tab = await browser.open(`http://${own.http}/#/entry?name=printer.home.arpa`);
    await tab.click(".actions a", "SINS");
    await tab.shows(".verdict", "10.0.0.9");
  });

  test("a list of addresses that is cut short is marked, but holds only addresses", async () => {
    await using tab = await open("#/domains");
    await tab.shows(".rows a", "192.0.2.8 and more");
    const addresses = Array.from({ length: 8 }, (_, n) => `192.0.2.${n + 1}`);
    expect(await api(server, "domain", { name: "POOL" })).toMatchObject({ addresses, hasMore: true });
  });

  test("the menu fits a phone with large text", async () => {
    await using tab = await open("#/search", { width: 320 });
    await tab.shows(".rows");
    const right = await tab.run(() => {
      document.documentElement.style.fontSize = "200%";
      return Math.max(...[...document.querySelectorAll("header *")].map((part) => part.getBoundingClientRect().right));
    });
    expect(right).toBeLessThanOrEqual(320);
  });
});
