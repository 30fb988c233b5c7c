// Over generated set-ups, the page must show each visitor what a real client at that address gets.
import { expect, test } from "bun:test";
import { domain, host, newTree } from "../sins/tree";
import { exchange, query } from "../support/dns";
import { shortOrFull } from "../support/endurance";
import { until } from "../support/processes";
import { Random } from "../support/random";
import { askName } from "../support/sins";
import { freePort, tcp, udp } from "../support/sockets";
import { addressFor, fakeUpstream } from "../support/upstream";
import { api, post, request } from "../support/web";

const SEEDS = Array.from({ length: shortOrFull(8, 200) }, (_, n) => n + 1);
const VISITORS = ["127.0.0.8", "127.0.0.9"];
const LISTED = ["vax", "a.hec", "b.hec", "x.b.hec", "ads.example", "www.example", "*.apps.example", "pdp.kyiv.hec"];
const OTHERS = ["kyiv.hec", "mit.hec", "vax.kyiv.hec", "no.kyiv.hec", "q.apps.example", "vax.hec", "far.example"];
const EDNS = { flags: 256, additionals: [{ type: "OPT", name: ".", udpPayloadSize: 1232 }] };

function generatedTable(random) {
  const ipv4 = () => `10.0.${random.below(3)}.${1 + random.below(200)}`;
  const lines = [
    (name) => host(name, ipv4()),
    (name) => `HOST : ${ipv4()}, [2001:db8::6], CHAOS 3150 : ${name} : PDP-10 : ITS : TCP/SMTP :\n`,
    (name) => host(name, "0.0.0.0"),
    (name) => `NET : 10.0.0.0 : ${name.replace("*", "net")} :\n`,
    (name) => `;RR ${name}. CNAME ${random.pick([...LISTED, ...OTHERS]).replace("*", "q")}.\n`,
    (name) => `;RR ${name}. TXT "note"\n`,
  ];
  const own = LISTED.flatMap((name) => random.list(0, 2, () => random.pick(lines)(name)));
  return [domain("KYIV.HEC", 2), domain("MIT.HEC", 7), ...own].join("");
}

function generatedSettings(random, upstream) {
  const choices = [
    { zone: "hec" },
    { "dns-suffix": "hec" },
    { "dns-unblock": "example" },
    { "period-clients": VISITORS[0] },
    { "hub-clients": random.pick(VISITORS) },
    { "copy-domains": true },
    { "dns-forward": `${upstream}`, "dns-bridge": random.below(2) === 0 },
  ];
  return Object.assign({}, ...choices.filter(() => random.below(3) > 0));
}

const dataOf = ({ type, data }) =>
  type === "HINFO" ? `"${data.cpu}" "${data.os}"` : type === "TXT" ? `"${data}"` : type === "CNAME" ? `${data}.` : data;

/** What a real client gets for the request in each card's command, and the part of the card that must equal it. */
const CLIENTS = {
  async Hostnames({ command, output }, server, from) {
    const reply = await tcp(server.hostnames, `${/'(.*)\\r/.exec(command)[1]}\r\n`, { from });
    return [output, reply.replaceAll("\r", "").trimEnd()];
  },
  async SINS({ command, output }, server, from) {
    const facts = (text) => text.match(/\d+\.\d+\.\d+\.\d+|Resolution Failure|Server Failure|Refused/g);
    return [facts(output), facts(await askName(server.sins, command.split(" ")[2], { from }))];
  },
  async "IEN 116"({ command, output }, server, from) {
    const bytes = /'(.*)'/.exec(command)[1].replace(/\\(\d{3})/g, (_, n) => String.fromCharCode(Number(`0o${n}`)));
    return [output.trim().split(/\s+/).map(Number), [...(await udp(server.sins, Buffer.from(bytes), { from }))]];
  },
  async DNS({ command, output }, server, from) {
    const printed = [];
    // The independent decoder cannot read a Chaosnet address, so class CH is left out.
    for (const [, name, type] of command.matchAll(/(\S+)\. (?!CH)(\w+)/g)) {
      const { answers } = await exchange(server.dns, query(name, type, EDNS), { from });
      printed.push(...answers.map((each) => `${each.name}. ${each.ttl} IN ${each.type} ${dataOf(each)}`));
    }
    return [output.split("\n").filter((line) => line.includes(" IN ")), printed];
  },
};

test.each(SEEDS)("the page agrees with real clients in set-up %d", async (seed) => {
  const random = new Random(seed);
  let forwarded = 0;
  using upstream = await fakeUpstream((asked, send) => {
    forwarded++;
    send(addressFor(asked));
  });
  await using tree = await newTree();
  const shared = { web: true, "hostname-port": await freePort() };
  const kyiv = await tree.start(2, host("VAX.KYIV.HEC", "10.99.2.10"), shared);
  const settings = { ...shared, "dns-port": 0, peers: "127.0.0.2", ...generatedSettings(random, upstream) };
  const server = await tree.start(1, generatedTable(random), settings);
  if (settings["copy-domains"]) await until(async () => (await api(server, "entry", { name: "vax.kyiv.hec" })).entries);
  const requestsAt = async (site) => (await api(site, "status")).requests;
  const sinsRequestsAt = async (site) => (await requestsAt(site)).find(({ protocol }) => protocol === "sins");
  const traffic = async () => [forwarded, await requestsAt(server), await sinsRequestsAt(kyiv)];
  const questions = VISITORS.flatMap((from) => [...LISTED, ...OTHERS].map((name) => ({ from, name })));

  const before = await traffic();
  const cards = [];
  for (const { from, name } of questions) {
    const { status, json } = await request(server, `/api/entry?name=${name}`, { from });
    expect([200, 404]).toContain(status);
    cards.push(...(json.previews ?? []).map((card) => ({ from, card })));
  }
  expect(await traffic()).toEqual(before);
  expect(cards.length).toBeGreaterThan(16);

  for (const { from, card } of cards) {
    const about = `${from}: ${card.command}`;
    if (card.output === undefined) {
      expect(card.reply, about).toMatch(/is forwarded|would ask the site KYIV.HEC at 127.0.0.2/);
      expect(settings["hub-clients"] ?? from, about).toBe(from);
    } else {
      const [shown, real] = await CLIENTS[card.protocol](card, server, from);
      expect(shown, about).toEqual(real);
    }
  }

  for (const { from, name } of questions.filter((each) => !each.name.startsWith("*"))) {
    const type = random.pick(["A", "A", "AAAA", "TXT", "HINFO", "CNAME"]);
    const { json } = await post(server, "dns", { name, type }, { from });
    const { rcode, answers } = await exchange(server.dns, query(name, type, EDNS), { from });
    expect(
      [json.rcode, json.records.map((each) => [each.name, each.type, each.data])],
      `${from}: ${name} ${type}`,
    ).toEqual([rcode, answers.map((each) => [`${each.name}.`, each.type, dataOf(each)])]);
  }
});

test("the cards follow --dns-unblock and --hub-clients, and the SINS view takes a final dot", async () => {
  using upstream = await fakeUpstream();
  await using tree = await newTree();
  const settings = { "dns-forward": `${upstream}`, "dns-unblock": "example", "hub-clients": "127.0.0.1" };
  const table = host("ads.example", "0.0.0.0") + host("vax", "10.0.0.6");
  const server = await tree.start(1, table, { web: true, "dns-port": 0, ...settings });
  const dnsCard = async (from) => (await request(server, "/api/entry?name=ads.example", { from })).json.previews.at(-1);
  expect((await dnsCard("127.0.0.1")).reply).toStartWith("The name is forwarded");
  expect((await dnsCard("127.0.0.8")).reply).toStartWith("; REFUSED");
  const { why } = (await post(server, "dns", { name: "ads.example" }, { from: "127.0.0.8" })).json;
  expect([why, (await dnsCard("127.0.0.8")).why]).toEqual([expect.stringContaining("--hub-clients"), why]);
  expect((await post(server, "resolve", { name: "vax." })).json.verdict.type).toBe("affirmative");
});
