// Unusual names, and very many of them, are found over every protocol.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { lookUp } from "../support/dns";
import { file } from "../support/files";
import { nicd, serve, serveText } from "../support/nicd";
import { askName } from "../support/sins";
import { tcp, udp } from "../support/sockets";

const MANY = Array.from({ length: 50_000 }, (_, n) => `ad${n}.example.com`);
const TABLE = file(`192.0.2.1 blog-.example.com
192.0.2.1 -cdn.example.com
192.0.2.1 büro.example.com
192.0.2.1 *.wild.example.com
192.0.2.1 ${MANY.join(" ")}
`);

let server;
let hub;
beforeAll(async () => {
  server = await serve([TABLE], { listen: "127.0.0.6", "dns-port": 0 });
  hub = await serveText("DOMAIN : 127.0.0.6 : COM :\n", { "peer-port": server.sins.port });
});
afterAll(() => Promise.all([server.stop(), hub.stop()]));

test.each(["blog-.example.com", "-cdn.example.com", "xn--bro-hoa.example.com", "a-.wild.example.com", MANY.at(-1)])(
  "%s",
  async (name) => {
    expect(await tcp(server.hostnames, `HNAME ${name}\r\n`)).toContain(`${name} ::::`);
    expect(await lookUp(server.dns, name, "A")).toBe("NOERROR 192.0.2.1");
    expect(await askName(server.sins, name)).toMatch(/^affirmative.*192\.0\.2\.1/);
    expect(await askName(hub.sins, name)).toMatch(/^affirmative.*192\.0\.2\.1/);
    const ien116 = await udp(server.sins, Buffer.from([1, name.length, ...Buffer.from(name)]));
    expect([...ien116.subarray(-4)]).toEqual([192, 0, 2, 1]);
  },
);

test.each(["BÜRO.example.com", "xn--bro-hoa.example.com", "-cdn.example.com"])("the clients find %s", async (name) => {
  for (const command of [
    ["lookup", "--table", TABLE],
    ["lookup", "--server", `${server.hostnames}`],
    ["resolve", "--server", `${server.sins}`],
  ]) {
    expect(await nicd([...command, "--", name])).toMatchObject({
      status: 0,
      out: expect.stringContaining("192.0.2.1"),
    });
  }
});

test("a transfer carries them all", async () => {
  expect(await nicd(["diff", TABLE, `nic://${server.hostnames}`])).toMatchObject({ status: 0, out: "" });
});
