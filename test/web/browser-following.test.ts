// The open page follows the server: its table, its trouble, and its return after a stop.
import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { noChromium, startChromium } from "../support/chromium";
import { lookUp } from "../support/dns";
import { file, folder } from "../support/files";
import { serve, serveText } from "../support/nicd";
import { until } from "../support/processes";
import { serveFromFile } from "../support/settings-file";
import { freePort } from "../support/sockets";

const OLD = "HOST : 10.0.0.1 : OLD.EXAMPLE :\n";
const NEW = "HOST : 10.0.0.2 : NEW.EXAMPLE :\n";

describe.skipIf(noChromium)("following the server in Chromium", () => {
  let browser;
  beforeAll(async () => {
    browser = await startChromium();
  });
  afterAll(() => browser[Symbol.asyncDispose]());

  const open = (server, fragment) => browser.open(`http://${server.http}/${fragment}`);

  test.each([
    ["#/search?q=new", "Nothing matches", "NEW.EXAMPLE"],
    ["#/entry?name=NEW.EXAMPLE", "No entry is named", "10.0.0.2"],
    ["#/domains?name=EXAMPLE", "1 name below", "NEW.EXAMPLE"],
  ])("%s shows a host that is added", async (fragment, before, after) => {
    const path = file(OLD);
    await using server = await serve([path], { web: true });
    await using tab = await open(server, fragment);
    await tab.shows("main", before);
    writeFileSync(path, OLD + NEW);
    await tab.shows("main", after);
    expect(tab.faults).toEqual([]);
  });

  test("the DNS view follows the settings", async () => {
    await using server = await serveFromFile({ hosts: OLD }, { web: true });
    await using tab = await open(server, "#/dns?name=old.example");
    await tab.shows("td", "10.0.0.1");
    await server.change({ "dns-ttl": 77 });
    await tab.shows("td", "77 s");
  });

  test("the age of a copy goes on in the DNS view", async () => {
    const settings = { "hostname-port": await freePort(), "poll-interval": 0.05 };
    await using site = await serveText(OLD, { ...settings, listen: "127.0.0.2" });
    const centre = { ...settings, listen: "127.0.0.1", web: true, "dns-port": 0, "copy-domains": true };
    await using server = await serveText("DOMAIN : 127.0.0.2 : EXAMPLE :\n", centre);
    await server.logged(/reloaded/);
    await site.stop();
    await server.logged(/does not answer/);
    await using tab = await open(server, "#/dns?name=old.example");
    await tab.shows(".verdict", "whose server does not answer");
    const [first] = await tab.texts(".verdict");
    await until(async () => (await tab.texts(".verdict"))[0] !== first);
    await tab.shows(".verdict", "the copy of EXAMPLE");
  });

  test("the status lists a change, with the old and the new address", async () => {
    const path = file(OLD);
    await using server = await serve([path], { web: true });
    await using tab = await open(server, "#/status");
    writeFileSync(path, OLD.replace("10.0.0.1", "10.0.0.9"));
    await tab.shows("main", "10.0.0.1 → 10.0.0.9");
    expect(tab.faults).toEqual([]);
  });

  test("a change of the table keeps the focus on its row", async () => {
    const path = file(OLD);
    await using server = await serve([path], { web: true });
    await using tab = await open(server, "#/search?q=example");
    await tab.shows(".rows a");
    await tab.press("ArrowDown");
    writeFileSync(path, NEW + OLD);
    await tab.shows(".summary", "2 matches");
    expect(await tab.texts(":focus b")).toEqual(["OLD.EXAMPLE"]);
  });

  test.each([
    ["#/status", "No trouble found"],
    ["#/search?q=old", "OLD.EXAMPLE"],
    ["#/entry?name=OLD.EXAMPLE", "10.0.0.1"],
    ["#/domains?name=EXAMPLE", "1 name below"],
    ["#/dns?name=OLD.EXAMPLE", "10.0.0.1"],
  ])("%s, opened while nicd is down, recovers", async (fragment, text) => {
    const settings = { web: true, "dns-port": 0, "http-port": await freePort() };
    await using first = await serveText(OLD, settings);
    await using tab = await open(first, "#/resolve");
    await tab.shows("h1");
    await first.stop();
    await tab.shows("header .troubled.bad");
    await tab.run((to) => location.assign(to), fragment);
    await tab.shows("[role=alert]", "does not answer");
    await using _second = await serveText(OLD, settings);
    await tab.shows("main", text);
    await until(async () => (await tab.texts(".troubled, [role=alert]")).length === 0);
    expect(tab.faults).toEqual([]);
  });

  test("a refused file raises the dot, and is not called readable", async () => {
    const path = file(OLD);
    await using server = await serve([path], { web: true });
    await using tab = await open(server, "#/domains");
    await tab.shows(".rows");
    writeFileSync(path, "");
    await tab.click("header .troubled");
    await tab.shows("td", "still serves 1 entry");
    expect((await tab.texts("main"))[0]).not.toContain("could read every line");
  });

  test("a file that was refused from the start is not called out of date", async () => {
    const home = folder();
    writeFileSync(join(home, "a.txt"), OLD);
    writeFileSync(join(home, "b.txt"), "nas.home.arpa 192.168.1.10\n");
    await using server = await serve([home], { web: true });
    await using tab = await open(server, "#/status");
    await tab.shows("td", "None of its names is served");
    expect(await tab.texts(".figures .tag")).toEqual(["partial"]);
  });

  test("DNS is not offered or plotted when it is off", async () => {
    await using server = await serveText(OLD, { web: true });
    for (const [fragment, last] of [
      ["#/entry?name=OLD.EXAMPLE", ".actions"],
      ["#/search?q=nope", ".notice"],
      ["#/resolve?name=nope", ".verdict"],
    ]) {
      await using tab = await open(server, fragment);
      await tab.shows(last);
      expect(await tab.texts("main a[href^='#/dns']")).toEqual([]);
    }
    await using tab = await open(server, "#/status");
    await tab.shows(".legend");
    expect(await tab.texts(".legend b")).toEqual(["hostnames", "sins", "ien116"]);
    expect(await tab.texts("polyline")).toHaveLength(3);
  });

  test("blocked and empty answers are not green, and dropped requests are not blamed on the firewall", async () => {
    const settings = { web: true, "dns-port": 0, "log-queries": true };
    await using server = await serveText(`${OLD}HOST : 0.0.0.0 : ADS.EXAMPLE :\n`, settings);
    await using tab = await open(server, "#/dns?name=OLD.EXAMPLE&type=AAAA");
    await tab.shows(".verdict .tag.warning", "table");
    await lookUp(server.dns, "ADS.EXAMPLE");
    await lookUp(server.dns, "OLD.EXAMPLE", "AAAA");
    await tab.click("header a", "Status");
    await tab.shows(".requests");
    expect(await tab.texts(".requests .tag:not(.good)")).toEqual(["empty", "blocked"]);
    for (let n = 0; n < 1000; n++) await lookUp(server.dns, "OLD.EXAMPLE");
    await tab.run(() => location.assign("#/status?filter=ads"));
    await tab.shows(".notice", "2 older requests were dropped");
    expect((await tab.texts("main"))[0]).not.toContain("firewall");
  });
});
