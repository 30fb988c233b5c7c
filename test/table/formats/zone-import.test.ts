// What a zone's records become, and which files are taken for zones.
import { expect, test } from "bun:test";
import { formatEntry } from "../../../src/table/canonical-text";
import { appendTable, readInto, readTable } from "../../../src/table/formats/read";
import { TextBuilder } from "../../../src/table/text-builder";

const SOA = "$ORIGIN lab.example.\n@ IN SOA ns admin 1 2 3 4 5\n  NS ns\n";

/** Also checks that the copier writes the same text as the general path. */
function imported(zone) {
  const found = { entries: [], problems: [], notes: [] };
  const source = { name: "zone", bytes: Buffer.from(zone) };
  readInto(
    {
      entry: (entry) => found.entries.push(formatEntry(entry)),
      problem: ({ line, message }) => found.problems.push(`${line} ${message}`),
      note: (_, text) => found.notes.push(text),
    },
    source,
  );
  const text = new TextBuilder(0);
  appendTable(text, source, () => {});
  expect(Buffer.from(text.view()).toString()).toBe(found.entries.map((entry) => `${entry}\r\n`).join(""));
  return found;
}

test("a name's records make one host, wherever they stand and in any letter case", () => {
  const { entries, problems } = imported(`${SOA}Vax HINFO "VAX 11" UNIX
* AAAA 2001:db8::9
six AAAA 2001:db8::6
vax A 10.0.0.1
pc A 10.0.0.2
VAX AAAA 2001:db8::1
vax A 10.0.0.1
vax WKS 10.0.0.1 TCP telnet smtp 4000
vax CH A ch-addr.net. 3150
`);
  expect(entries).toEqual([
    "HOST : 10.0.0.1, [2001:db8::1], CHAOS 3150 : Vax.lab.example : VAX 11 : UNIX : TCP/TELNET,TCP/SMTP,TCP/4000 :",
    "HOST : [2001:db8::9] : *.lab.example ::::",
    "HOST : [2001:db8::6] : six.lab.example ::::",
    "HOST : 10.0.0.2 : pc.lab.example ::::",
  ]);
  expect(problems).toEqual([]);
});

test("many hosts keep their own addresses", () => {
  const each = (line) => Array.from({ length: 3000 }, (_, n) => line(n, `${n >> 8}.${n & 255}`));
  const zone =
    SOA + each((n, end) => `h${n} A 10.0.${end}\n`).join("") + each((n, end) => `H${n} A 10.1.${end}\n`).join("");
  expect(imported(zone).entries).toEqual(each((n, end) => `HOST : 10.0.${end}, 10.1.${end} : h${n}.lab.example ::::`));
});

test.each([
  ["sub NS ns.sub\nns.sub A 10.0.0.9", /^4 .*--dns-forward sub\.lab\.example=10\.0\.0\.9$/],
  ["sub NS far.example.", /^4 .*--dns-forward sub\.lab\.example=ADDRESS, with the address of far\.example$/],
  ["@ CNAME pc", /^4 .*the top of a zone cannot be an alias/],
  ["ghost WKS 10.0.0.1 TCP 23", /^4 skipped the WKS of ghost\.lab\.example/],
  ["other.example. A 10.0.0.9", /^4 .*outside the zone lab\.example/],
])("%j gets a warning", (lines, warning) => {
  expect(imported(`${SOA}${lines}\npc A 10.0.0.2\n`).problems).toEqual([expect.stringMatching(warning)]);
});

test("a zone with nothing to import says so", () => {
  expect(imported(SOA).problems).toEqual([expect.stringContaining("only SOA and NS records")]);
  expect(imported(`${SOA}@ TXT text\n`).problems).toEqual([]);
});

test("the import, the zone and DNSSEC get one note each", () => {
  const { notes, problems } = imported(`${SOA}pc A 10.0.0.2\n  NSEC @ A\n@ DNSKEY 256 3 13 AAAA\n`);
  expect(notes).toEqual(
    [/--zone lab\.example$/, /one TTL/, /dropped 2 DNSSEC records/].map((each) => expect.stringMatching(each)),
  );
  expect(problems).toEqual([]);
});

test.each([
  [
    "zone",
    "$TTL 1h\n@\tIN\tSOA\tns admin (\n\t1 ; serial\n\t2 3 4 5 )\nns\tA\t10.0.0.1\npc\tA\t10.0.0.2\nvax\tA\t10.0.0.3\n",
  ],
  ["zone", "; <<>> DiG <<>> axfr\n; name\taddress\npc.lab.example.\t60\tIN\tA\t10.0.0.1\n"],
  ["zone", ";\r\npc [AGE:3600] 1200\tA\t10.0.0.1\r\n@ [AGE:1] 60 MX 10 pc\r\n"],
  ["zone", "pc.lab.example. a 10.0.0.1\n"],
  ["zone", "www.lab.example. CNAME pc.lab.example.\npc A 10.0.0.1\n"],
  ["zone", 'pc A 10.0.0.1\npc TXT "a, b"\n'],
  ["zone", "$GENERATE 1-2 pc$ A 10.0.0.$\n"],
  ["hosts", "10.0.0.1 ns mx txt\n"],
  ["hosts", "$TTL 60\n10.0.0.1 a\n10.0.0.2 b\n"],
  ["csv", "name\ttype\taddress\npc.lab.example.\tA\t10.0.0.1\n"],
])("%s is detected in %j", (format, text) => {
  expect(readTable(text, { name: "db.lab.example" }).format).toBe(format);
});
