import { expect, test } from "bun:test";
import { load } from "../../src/store/load/load";
import { appendTable, transferFrom } from "../../src/table/formats/read";
import { TextBuilder } from "../../src/table/text-builder";

const host = (number, names) => `HOST : 10.0.0.${number} : ${names} ::::\r\n`;
const alias = (name) => `;RR ${name}. CNAME vax.a.hec.\r\n`;
const DOMAINS = ["A", "B"].map((site) => `DOMAIN : 127.0.0.2 : ${site}.HEC :\r\n`).join("");
const OWN = DOMAINS + host(9, "ours.a.hec") + alias("said.a.hec");
const NEXT = host(8, "next.b.hec") + alias("www.b.hec");
const KEPT = host(1, "vax.a.hec") + alias("www.a.hec");

const listOf = (name, text) => transferFrom(name, Buffer.from(`BEGIN:\r\n${text}END:\r\n`));

function loaded(sent, sifting) {
  const part = (name, text, how) => ({ name, sifting: how, input: listOf(name, text) });
  const { table } = load({
    trigger: "start",
    serverId: "0123",
    parts: [part("own", OWN), part("sent", sent, sifting), part("next", NEXT, { domain: "B.HEC", isCopy: true })],
    scope: { ownAddresses: [], peers: ["127.0.0.0/8"] },
  });
  const textOf = ({ start, end, records }) =>
    Buffer.concat([table.data.text.subarray(start, end), records?.bytes ?? Buffer.alloc(0)]).toString();
  return { texts: table.spans.map(textOf), spans: table.spans };
}

const COPY = { domain: "A.HEC", isCopy: true };

test.each([
  ["nothing", KEPT, COPY, 0],
  ["nothing, if it may speak for any domain", KEPT, {}, 0],
  ["a name of another domain", host(1, "vax.a.hec,vax.c.hec") + alias("www.a.hec"), COPY, 0],
  ["a record of another domain", KEPT + alias("www.c.hec"), COPY, 0],
  ["a repeat", host(1, "vax.a.hec") + KEPT, COPY, 2],
  ["a host that the own part has", host(9, "OURS.a.hec") + KEPT, COPY, 2],
  ["a record that the own part has", KEPT + alias("said.a.hec"), {}, 1],
])("a sifted table loses %s, and its neighbours lose nothing", (_, sent, sifting, entriesHeld) => {
  const { texts, spans } = loaded(sent, sifting);
  expect(texts).toEqual([OWN, KEPT, NEXT]);
  expect(spans.map(({ entries, names }) => [entries, names])).toEqual([
    [3, 3],
    [1, 1],
    [1, 1],
  ]);
  expect(spans[1].whole?.entries ?? 0).toBe(entriesHeld);
  // Without it, each later load would sift the table again.
  expect(spans[1].context).toBeDefined();
});

test("a copy that comes from this server itself is left out", () => {
  expect(loaded(`;VIA 0123\r\n${KEPT}`, COPY).texts).toEqual([OWN, "", NEXT]);
});

test("a span that is taken back leaves no trace", () => {
  const add = (text, name, table) => appendTable(text, listOf(name, table), () => {});
  const [text, expected] = [new TextBuilder(0), new TextBuilder(0)];
  for (const each of [text, expected]) add(each, "own", OWN);
  expect(text.takeBack(add(text, "sent", KEPT))).toMatchObject({ entries: 1, records: { files: [{ name: "sent" }] } });
  for (const each of [text, expected]) add(each, "next", NEXT);
  expect(text.whole()).toEqual(expected.whole());
});
