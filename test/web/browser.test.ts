import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { join } from "node:path";
import { noChromium, startChromium } from "../support/chromium";
import { lookUp } from "../support/dns";
import { file, ROOT } from "../support/files";
import { launch, serve, serveText } from "../support/nicd";
import { until } from "../support/processes";
import { freePort } from "../support/sockets";
import { manyHosts } from "../support/tables";

describe.skipIf(noChromium)("in Chromium", () => {
  let browser;
  let server;
  beforeAll(async () => {
    [browser, server] = await Promise.all([startChromium(), serve([], { web: true, "dns-port": 0 })]);
  });
  afterAll(() => Promise.all([browser[Symbol.asyncDispose](), server.stop()]));

  const urlOf = (fragment, at = server) => `http://${at.http}/${fragment}`;
  const place = (tab) => tab.run(() => location.hash);

  test("the keyboard alone leads from a search to an entry, and back", async () => {
    await using tab = await browser.open(urlOf(""));
    await tab.shows(".summary", "entries in all");
    await tab.type("tops");
    await tab.shows(".summary", "3 matches");
    expect(await tab.texts("mark")).toEqual(["TOPS", "TOPS", "TOPS"]);
    await tab.press("ArrowDown", "ArrowDown", "ArrowDown", "ArrowUp", "Enter");
    await tab.shows("h1", "D.ISI.USC.ARPA");
    await tab.shows("dd", "the built-in table");
    await tab.shows("pre", "IN A 10.0.0.27");

    await tab.run(() => history.back());
    await tab.shows(".summary", "3 matches");
    expect(await place(tab)).toBe("#/search?q=tops");
    await tab.type("y");
    await tab.shows(".notice", "Nothing matches “topsy”");
    await tab.click("header a", "Status");
    await tab.shows("h1", "Status");
    await tab.press("/");
    await tab.shows("h1", "Search");
    await tab.type("nic");
    await tab.press("Enter");
    await tab.shows("h1", "SRI-NIC");
    expect(tab.faults).toEqual([]);
  });

  test("the DNS form answers, and keeps its question in the URL", async () => {
    await using tab = await browser.open(urlOf("#/dns"));
    await tab.shows(".notice", "See what DNS answers");
    await tab.type("nic");
    await tab.press("Enter");
    await tab.shows(".verdict", "in the table");
    expect(await place(tab)).toBe("#/dns?name=nic&type=A");
  });

  test("a command is copied", async () => {
    await using tab = await browser.open(urlOf("#/entry?name=NIC"));
    await tab.send("Browser.grantPermissions", { permissions: ["clipboardReadWrite", "clipboardSanitizedWrite"] });
    await tab.click("button", "Copy");
    const copied = await until(() => tab.run(() => navigator.clipboard.readText()));
    expect(copied).toBe(`printf 'HNAME NIC\\r\\n' | nc 127.0.0.1 ${server.hostnames.port}`);
  });

  test("the tree is walked down, through a large domain, and to a delegation", async () => {
    await using large = await serveText(`${manyHosts(250)}DOMAIN : 127.0.0.9 : FAR.EXAMPLE :\n`, { web: true });
    await using tab = await browser.open(urlOf("#/domains", large));
    await tab.click(".rows a", "251 names");
    await tab.click("button", "Show more (51 left)");
    await tab.shows(".rows a", "H249.EXAMPLE");
    expect([(await tab.texts(".rows a")).length, await tab.texts("button")]).toEqual([251, []]);
    await tab.click(".rows a", "delegated");
    await tab.shows(".actions", "delegated to 127.0.0.9");
    await tab.click(".trail a", "EXAMPLE");
    await tab.click(".rows a", "H0.EXAMPLE");
    await tab.shows("dd", "10.0.0.0");
    expect(tab.faults).toEqual([]);
  });

  test("the example tree prints the URL of the RFC's example, drawn", async () => {
    const script = join(ROOT, "docs/examples/start-tree.ts");
    const tree = await launch([process.execPath, script, `--sins-port=${await freePort()}`]);
    try {
      await using tab = await browser.open(/drawn live: (\S+)/.exec(tree.log)[1]);
      await tab.shows("svg .message", "10.2.0.52 TCP port 25");
      const parties = ["application", "D.ISI.USC.ARPA", "ARPA", "USC.ARPA", "ISI.USC.ARPA", "F.ISI.USC.ARPA"];
      expect(await tab.texts(".party .type")).toEqual(parties);
      const arrows = await tab.run(() => {
        const lines = [...document.querySelectorAll(".lifeline")].map((line) => line.getBBox().x);
        const partyAt = ({ x }) => lines.findIndex((line) => Math.abs(line - x) < 20);
        const ends = (shaft) => [0, shaft.getTotalLength()].map((length) => partyAt(shaft.getPointAtLength(length)));
        return [...document.querySelectorAll(".shaft")].map((shaft) => ends(shaft).join(">"));
      });
      expect(arrows.join(" ")).toBe("0>1 1>2 2>1 1>3 3>1 1>4 4>1 1>5 5>1 1>0");
      expect((await tab.texts(".affirmative")).filter((text) => /\d ms/.test(text))).toHaveLength(5);

      await tab.run(() => document.querySelector("input").focus() ?? document.querySelector("input").select());
      await tab.type("TSC.SRI.ARPA");
      await tab.press("Tab");
      await tab.type("niftp");
      await tab.press("Enter");
      await tab.shows("svg .incompatible", "TCP/FTP/RFT");
      expect(await place(tab)).toBe("#/resolve?name=TSC.SRI.ARPA&service=niftp");
      expect(tab.faults).toEqual([]);
    } finally {
      await tree.stop();
    }
  });

  test("the plot follows requests, and the page says when the server is gone", async () => {
    await using own = await serve([], { web: true, "dns-port": 0 });
    await using tab = await browser.open(urlOf("#/status", own));
    const risen = () => [...document.querySelectorAll("polyline")].filter((line) => line.getBBox().height > 0);
    await until(() => tab.run(() => document.querySelector("polyline").points.length > 0));
    for (let n = 0; n < 7; n++) await lookUp(own.dns, "NIC");
    await tab.shows(".legend li", "7 in all");
    const series = await tab.run(`() => (${risen})().map((line) => line.classList[0])`);
    expect(await tab.texts(series.map((name) => `.legend .${name} b`).join())).toEqual(["dns"]);
    await own.stop();
    await tab.shows("[role=alert]", "does not answer");
  });

  test("a dead upstream shows in every view, in a lookup, and in the latest requests", async () => {
    const upstream = `127.0.0.1:${await freePort()}`;
    await using own = await serve([], { web: true, "dns-port": 0, "dns-forward": upstream, "log-queries": true });
    for (const name of ["NIC", "a.example", "b.example", "c.example"]) await lookUp(own.dns, name);
    await using tab = await browser.open(urlOf("#/resolve?name=d.example", own));
    await tab.click(".summary a", "Look it up in DNS");
    await tab.shows(".verdict", "forwarded");
    await tab.shows("dd", upstream);
    await tab.click("header .troubled.bad", "Status");
    await tab.shows(".health.bad", `The upstream ${upstream} is down`);
    await tab.shows(".requests", "c.example. A");
    await tab.run(() => document.querySelector(".filter").focus());
    await tab.type("noerror");
    await until(async () => (await tab.texts(".requests tbody tr")).length === 1);
    await tab.shows(".requests", "NIC. Athe table");
    expect(tab.faults).toEqual([]);
  });

  test("the plot opens with the requests that came before", async () => {
    await using own = await serve([], { web: true, "dns-port": 0 });
    await lookUp(own.dns, "NIC");
    await using tab = await browser.open(urlOf("#/status", own));
    await until(() => tab.run(() => document.querySelector("polyline.series-3").getBBox().height > 0));
    await tab.shows(".health", "No trouble found");
  });

  test("a large table opens with its total, column heads and hosts", async () => {
    const nets = Array.from({ length: 150 }, (_, n) => `NET : 128.${n}.0.0 : N${n} :\n`).join("");
    await using own = await serveText(nets + manyHosts(150), { web: true });
    await using tab = await browser.open(urlOf("", own));
    await tab.shows(".summary", "100 of 300 entries");
    expect(await tab.texts(".head span")).toEqual(["Name", "Addresses", "Machine and system"]);
    expect((await tab.texts(".rows b"))[0]).toBe("H0.EXAMPLE");
  });

  test.each([
    ["#/entry?name=NOPE", 'No entry is named "NOPE"'],
    ["#/domains?name=NOPE", 'has no domain "NOPE"'],
    ["#/resolve?name=NIC&service=gopher", '"gopher" is unknown'],
    ["#/constructor", "no such view"],
  ])("%s says what is wrong", async (fragment, message) => {
    await using tab = await browser.open(urlOf(fragment));
    await tab.shows(".notice", message);
    expect(tab.faults).toEqual([]);
  });

  test("markup stays text in every field and every view", async () => {
    const markup = (field) => `<img src=x onerror=alert(1) id=${field}>`;
    const table = [
      `HOST : 10.0.0.1 : VICTIM : ${markup("machine")} : ${markup("system")} : ${markup("protocol")} :`,
      `HOST : 10.0.0.2, ${markup("address")} : OTHER,${markup("name")} ::::`,
    ];
    await using own = await serve([file(`${table.join("\n")}\n`, markup("file"))], { web: true, "dns-port": 0 });
    const typed = encodeURIComponent(markup("typed"));
    for (const [fragment, selector, fields] of [
      ["#/search?q=img", ".rows", ["machine", "system"]],
      [`#/search?q=${typed}`, ".notice", ["typed"]],
      ["#/entry?name=VICTIM", "dd", ["machine", "system", "protocol", "file"]],
      ["#/entry?name=VICTIM", "pre", ["machine", "system", "protocol"]],
      [`#/entry?name=${typed}`, ".notice", ["typed"]],
      [`#/domains?name=${typed}`, ".notice", ["typed"]],
      [`#/resolve?name=${typed}&service=a/b/${typed}`, "svg", ["typed"]],
      [`#/dns?name=${typed}`, ".notice", ["typed"]],
      ["#/status", "td", ["file", "address", "name"]],
    ]) {
      await using tab = await browser.open(urlOf(fragment, own));
      for (const field of fields) await tab.shows(selector, markup(field));
      expect([await tab.texts("main img"), tab.faults]).toEqual([[], []]);
    }
  });

  test("the policy stops markup even if a script were to write it", async () => {
    await using tab = await browser.open(urlOf(""));
    await tab.shows("h1");
    await expect(tab.run(() => document.body.insertAdjacentHTML("beforeend", "<b>"))).rejects.toThrow("TrustedHTML");
  });

  test("every view fits a phone, follows a dark scheme, and loads only from its server", async () => {
    for (const [fragment, last] of [
      ["#/search", ".rows"],
      ["#/entry?name=SUN.LAB.EXAMPLE", "pre"],
      ["#/domains?name=LAB.EXAMPLE", ".rows"],
      [`#/resolve?name=${"LONG.".repeat(40)}ARPA&service=smtp`, "svg"],
      ["#/dns?name=SUN.LAB.EXAMPLE", ".records"],
      ["#/status", "svg"],
    ]) {
      await using tab = await browser.open(urlOf(fragment), { width: 320, scheme: "dark" });
      await tab.shows(last);
      const { right, red } = await tab.run(() => ({
        right: Math.max(...[...document.querySelectorAll("body *")].map((part) => part.getBoundingClientRect().right)),
        red: Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)),
      }));
      expect(right).toBeLessThanOrEqual(320);
      expect(red).toBeLessThan(64);
      expect([tab.requested.filter((url) => !url.startsWith(urlOf(""))), tab.faults]).toEqual([[], []]);
    }
  });
});
