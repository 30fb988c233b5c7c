import { describe, expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { domain, host, newTree } from "../sins/tree";
import { lookUp } from "../support/dns";
import { file } from "../support/files";
import { BINARY, nicd, serve, serveText } from "../support/nicd";
import { installed, run, until } from "../support/processes";
import { fakeTcp, freePort, tcp } from "../support/sockets";
import { manyHosts } from "../support/tables";
import { api, request, resolve } from "../support/web";

const ITS = "HOST : 10.0.0.6, [2001:db8::6], CHAOS 3150 : ITS.EXAMPLE,ITS : PDP-10 : ITS : TCP/SMTP :\n";
const WITH_DNS = { web: true, "dns-port": 0 };

const previewsOf = async (server, name) =>
  Object.fromEntries((await api(server, "entry", { name })).previews.map((preview) => [preview.protocol, preview]));
const requestTotal = async (server) =>
  (await api(server, "status")).requests.flatMap(({ outcomes }) => Object.values(outcomes)).reduce((a, b) => a + b);

describe("an entry", () => {
  test("has its origin, and comes with the others of its name", async () => {
    const files = [file(ITS), file(host("ITS", "10.0.0.7") + host("OTHER", "10.0.0.8"))];
    await using server = await serve(files, { web: true });
    expect(await api(server, "entry", { name: "its" })).toMatchObject({
      entries: [
        { origin: files[0], entry: { names: ["ITS.EXAMPLE", "ITS"], machine: "PDP-10" } },
        { origin: files[1], entry: { addresses: ["10.0.0.7"] } },
      ],
      remaining: 0,
    });
    expect((await previewsOf(server, "its")).DNS).toMatchObject({ state: "off", flag: "--dns-port" });
    expect(await request(server, "/api/entry?name=nope")).toMatchObject({ status: 404 });
    expect((await api(server, "entry")).error).toBe("name is missing");
  });

  test("shows each protocol's reply, and that is no request", async () => {
    await using server = await serveText(ITS, { ...WITH_DNS, "dns-ttl": 60, "log-queries": true });
    const { Hostnames, SINS, DNS, "IEN 116": ien116 } = await previewsOf(server, "ITS");
    expect(ien116.reply).toBe("NAME    1 3 ITS\nADDRESS 2 4 10 0 0 6");
    expect(await requestTotal(server)).toBe(0);
    expect(`${Hostnames.reply}\r\n`).toBe(await tcp(server.hostnames, "HNAME ITS IPV6\r\n"));
    expect(SINS.reply).toBe("Affirmative\nService UDP\nAddress 10.0.0.6 UDP port 42");
    expect(DNS.reply.split("\n")).toEqual([
      "ITS. 60 IN A 10.0.0.6",
      "ITS. 60 IN AAAA 2001:db8::6",
      'ITS. 60 IN HINFO "PDP-10" "ITS"',
      "ITS. 60 CH A CH-ADDR.NET. 3150",
    ]);
    await server.logged(/ query /);
    expect(server.log.match(/ query /g)).toHaveLength(1);
  });

  test("shows a denial where a protocol does not know it", async () => {
    await using server = await serveText(`${ITS}NET : 10.0.0.0 : LAN.EXAMPLE :\n`, { ...WITH_DNS, zone: "example" });
    const { SINS, DNS, "IEN 116": ien116 } = await previewsOf(server, "LAN.EXAMPLE");
    expect(ien116.reply).toEndWith("ERROR   3 15 1 Name not found");
    expect(SINS.reply).toMatch(/^Negative\n.*\nComment Resolution Failure$/);
    expect(DNS.reply).toBe("; IN A: NXDOMAIN, with no record");
  });

  test.skipIf(!installed("dig") || !installed("nc"))("has commands that give those replies", async () => {
    await using server = await serveText(ITS, WITH_DNS);
    const { Hostnames, SINS, DNS, "IEN 116": ien116 } = await previewsOf(server, "ITS");
    const env = { PATH: `${dirname(BINARY)}:${process.env.PATH}` };
    const output = async ({ command }) => (await run(["sh", "-c", command], { env })).out.replace(/[ \t]+/g, " ");
    expect(await output(Hostnames)).toBe(`${Hostnames.reply}\r\n`);
    expect(await output(SINS)).toContain("10.0.0.6 UDP port 42");
    expect((await output(ien116)).trim()).toBe("1 3 73 84 83 2 4 10 0 0 6");
    expect((await output(DNS)).match(/^ITS.*/gm)).toEqual(DNS.reply.split("\n"));
  });

  test.skipIf(!installed("dig") || !installed("nc")).each(["ITS.EXAMPLE", "LAN.EXAMPLE", "a".repeat(60)])(
    "shows what each command prints for %s",
    async (name) => {
      const table = `${ITS}NET : 10.0.0.0 : LAN.EXAMPLE :\n${host("a".repeat(60), "10.0.0.7, 10.0.0.8")}`;
      await using server = await serveText(table, WITH_DNS);
      const env = { PATH: `${dirname(BINARY)}:${process.env.PATH}` };
      for (const { protocol, command, output } of Object.values(await previewsOf(server, name))) {
        const printed = (await run(["sh", "-c", command], { env })).out.replaceAll("\r", "").trimEnd();
        // dig aligns its columns with tabs.
        expect(protocol === "DNS" ? printed.replace(/[ \t]+/g, " ") : printed).toBe(output);
      }
    },
  );

  test("shows NCP only where there is an IMP", async () => {
    const [imp, port] = [`127.0.0.1:${await freePort()}`, await freePort()];
    await using server = await serveText(ITS, { web: true, imp, "imp-port": port });
    const { Hostnames, NCP } = await previewsOf(server, "ITS");
    expect(NCP.reply).toBe(Hostnames.reply);
    expect((await api(server, "status")).ports).toContainEqual({
      protocol: "ncp",
      addresses: [`the IMP at ${imp}`],
      port,
    });
    await using without = await serveText(ITS, { web: true });
    expect(await previewsOf(without, "ITS")).not.toHaveProperty("NCP");
  });

  test("is cut short where thousands share its name", async () => {
    await using server = await serveText(manyHosts(3000).replaceAll(".EXAMPLE", ",SAME"), WITH_DNS);
    const { entries, remaining, previews } = await api(server, "entry", { name: "SAME" });
    expect([entries.length, remaining]).toEqual([20, 2980]);
    for (const { reply } of previews) expect(reply.length).toBeLessThan(10_000);
  });
});

describe("the tree", () => {
  test("counts the names below each child, and marks delegations", async () => {
    const hosts =
      host("B.Lab.EXAMPLE,A.LAB.EXAMPLE,B", "10.0.0.1") + host("lab.example,A.EXAMPLE,XEXAMPLE", "10.0.0.2");
    await using server = await serveText(`${hosts}${domain("FAR.EXAMPLE", 9)}NET : 10.0.0.0 : N.EXAMPLE :\n`, {
      web: true,
    });
    const outline = ({ children }) => children.map(({ name, below }) => `${name.toUpperCase()} ${below}`);
    expect(outline(await api(server, "domain"))).toEqual(["EXAMPLE 5", "B 0", "XEXAMPLE 0"]);
    const example = await api(server, "domain", { name: "example." });
    expect(outline(example)).toEqual(["FAR.EXAMPLE 0", "LAB.EXAMPLE 2", "A.EXAMPLE 0"]);
    expect(example).toMatchObject({
      below: 5,
      children: [{ servers: ["127.0.0.9"], addresses: [] }, { servers: [], addresses: ["10.0.0.2"] }, {}],
    });
    expect((await request(server, "/api/domain?name=AMPLE")).status).toBe(404);
  });

  test("gives a large domain page by page, each child once and in order", async () => {
    await using server = await serveText(manyHosts(2500), { web: true });
    const labels = [];
    for (let next = { after: "", remaining: 2500 }; next; ) {
      expect(next.remaining).toBe(2500 - labels.length);
      const page = await api(server, "domain", { name: "EXAMPLE", after: next.after, limit: 300 });
      labels.push(...page.children.map(({ name }) => name.split(".")[0]));
      next = page.next;
    }
    expect(labels).toEqual(Array.from({ length: 2500 }, (_, n) => `H${n}`));
  });
});

describe("a resolution", () => {
  test("has every command, even once the hub has cached the name, and ends as the hub's does", async () => {
    await using tree = await newTree();
    await tree.start(3, domain("B.FAR", 4));
    await tree.start(4, host("B.FAR", "10.0.0.4", "TCP/FTP"), { self: "B.FAR" });
    const hub = await tree.start(2, domain("FAR", 3), { web: true });
    const { out } = await nicd(["resolve", "jon@B.FAR", "niftp", "--server", `${hub.sins}`]);
    const { verdict, whole, hops, ownTable } = (await resolve(hub, { name: "jon@B.FAR", service: "niftp" })).json;

    const text = ({ type, items }) =>
      [type, ...items.map(({ indicator, content }) => `${indicator} ${content}`)].join("; ");
    expect([whole, ...hops].flatMap(({ request, response }) => [text(request), text(response)])).toEqual([
      "Request; Service TCP/NIFTP/RFT; Name jon@B.FAR",
      "Incompatible; Service TCP/FTP/RFT; Address 10.0.0.4 TCP port 21",
      "Request; Name B.FAR; Name FAR",
      `Affirmative; Name B.FAR; Service UDP; Address 127.0.0.4 UDP port ${tree.port}`,
      "Request; Service TCP/NIFTP/RFT",
      "Incompatible; Service TCP/FTP/RFT; Address 10.0.0.4 TCP port 21",
    ]);
    expect(hops.map(({ server }) => server)).toEqual([
      { role: "DNS", name: "FAR", address: `${tree.at(3)}` },
      { role: "AIP", name: "B.FAR", address: `${tree.at(4)}` },
    ]);
    expect(ownTable).toBe("FAR is at 127.0.0.3");
    expect(`${verdict.lines.join("\n  ")}\n`).toBe(out);
  });

  test("says what is wrong with a question", async () => {
    await using server = await serveText(ITS, { web: true });
    expect((await resolve(server, {})).json.error).toBe("name is missing");
    expect((await resolve(server, { name: "ITS", service: "gopher" })).json.error).toContain('"gopher" is unknown');
    expect((await resolve(server, { name: "é".repeat(128) })).json.error).toContain("longer than 255 bytes");
    expect((await resolve(server, { name: "A..B" })).json.verdict.lines[0]).toContain("Syntactic Anomaly");
    await using without = await serveText(ITS, { web: true, "sins-port": "off" });
    expect((await resolve(without, { name: "ITS" })).json.error).toContain("SINS is off");
  });
});

test("the status has origins, problems, ports and requests, and follows them", async () => {
  const path = file(`${ITS}HOST : 10.0.0.1, nonsense : TWO ::::\n`);
  await using server = await serve([path], { ...WITH_DNS, settle: 0 });
  await lookUp(server.dns, "ITS");
  const status = await api(server, "status");
  expect(status).toMatchObject({
    table: { entries: 2, isPartial: false },
    origins: [{ name: path, state: "current", reason: "" }],
    problems: [{ file: path, line: 2, severity: "error", message: expect.stringContaining("nonsense") }],
  });
  expect(status.ports).toContainEqual({ protocol: "dns", addresses: ["127.0.0.1"], port: server.dns.port });
  expect(status.requests.find(({ protocol }) => protocol === "dns").outcomes.noerror).toBe(1);

  writeFileSync(path, "BEGIN:\nHOST : 10.0.0.1 : CUT ::::\n");
  const refused = await until(async () =>
    (await api(server, "status")).origins.find(({ state }) => state === "refused"),
  );
  expect(refused.reason).toContain("END");
});

test("a partial table denies nothing", async () => {
  using primary = await fakeTcp((_, socket) => socket.destroy());
  await using server = await serve([file(ITS), `nic://${primary}`], { web: true });
  expect((await api(server, "status")).origins.map(({ state }) => state)).toEqual(["current", "waiting"]);
  expect((await request(server, "/api/entry?name=ITS")).status).toBe(200);
  for (const route of ["entry", "domain"]) expect((await request(server, `/api/${route}?name=NOPE`)).status).toBe(503);
  expect((await resolve(server, { name: "NOPE" })).json.verdict.lines[0]).toContain("Server Failure");
});
