// biome-ignore-all lint/suspicious/noTemplateCurlyInString: $GENERATE has the same syntax
import { describe, expect, test } from "bun:test";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { readInto } from "../../../src/table/formats/read";
import { openRegularFile } from "../../../src/table/input/file";
import { TableError } from "../../../src/table/problem";
import { recordLine } from "../../../src/table/records/text";
import { TextBuilder } from "../../../src/table/text-builder";
import { file, folder } from "../../support/files";
import { Random } from "../../support/random";

function read(text, name = "db.lab.example", openInclude = undefined) {
  const found = { data: [], problems: [], notes: [] };
  const sink = {
    entry: ({ names, addresses, machine, system, protocols }) =>
      found.data.push([names, addresses.toSorted(), machine, system, protocols.toSorted()].join(" ").trim()),
    record: (record) => found.data.push(recordLine(record)),
    problem: ({ file, line, severity, message }) =>
      found.problems.push(`${basename(file)}:${line}: ${severity}: ${message}`),
    note: (_, note) => found.notes.push(note),
  };
  readInto(sink, { name, bytes: Buffer.from(text), format: "zone", openInclude });
  return found;
}

const readFile = (path) => read(readFileSync(path), path, openRegularFile);
const folded = ({ data }) => data.map((line) => line.toLowerCase()).sort();

const TOP = "$TTL 1h\n@ IN SOA ns root ( 1 ; serial\n 1w 1d\n4w2d 60 )\n NS ns\nns A 10.0.0.1\n";
const ZONES = {
  "Debian's style": `${TOP}@ MX 10 mail\nmail 300 IN A 10.0.0.2\n\tIN 1h30m AAAA 2001:DB8:0::2\nwww in cname @\n*.dev A 10.0.0.3\n`,
  "numbers and types as names": `${TOP}1 A 10.0.0.2\nin IN A 10.0.0.3\nmx MX 1 a\na A 10.0.0.4\n3600 3600 TXT txt\n`,
  "a dump": `$ORIGIN .\n$TTL 60\nlab.example IN SOA a.b. c.d. 1 2 3 4 5\n\tNS a.b.\n$ORIGIN lab.example.\na A 10.0.0.1\n$ORIGIN sub\n\tTXT "of a"\nb CNAME c\n`,
  "quotes and escapes": `${TOP}t TXT "a;b (c)" "q\\"\\\\" \\065\\ b ""\nu TXT ( "one" ; "no"\n"two""three" )\nv\\.w TXT "é"\nx\\065 PTR a\\032b\n`,
  "the other types": `${TOP}_s._tcp SRV 0 1 2 ns\n@ CAA 0 issue "ca.example; x=1"\nns SSHFP 1 1 ( 0123456789 abcdef0123\n456789abcdef01234567 )\n TLSA 3 1 0 AB CD\n NAPTR 1 2 "u" "E2U+sip" "!^.*$!sip:a@b!" .\n URI 1 2 "http://a/"\n TYPE999 \\# 2 ab cd\ng CLASS1 TYPE1 \\# 4 0a000009\n`,
  "HINFO and WKS": `${TOP} HINFO DEC-2060 "TOPS 20"\n WKS 10.0.0.1 TCP ( 23 21\n 25 )\n WKS 10.0.0.1 17 53\n`,
  $GENERATE: `${TOP}$GENERATE 1-9/4 h$ A 10.0.1.$\n$GENERATE 10-11 a\${-9,3} 60 IN CNAME h\${0,2,x}-\${0,0,o}\n$GENERATE 1-2 m$ MX "$ h$"\n$GENERATE 26-27 \${0,5,n} PTR \${0,1,N}.x.\n$GENERATE 1-1 t TXT "\\"a $$ \\$ $\\""\n`,
};

describe.each(Object.entries(ZONES))("%s", (_, text) => {
  test.skipIf(!Bun.which("named-compilezone")).each(["full", "relative"])("is read as BIND's %s dump", (style) => {
    const command = ["named-compilezone", "-i", "none", "-k", "ignore", "-s", style, "-o", "-", "lab.example"];
    const { stdout, exitCode } = Bun.spawnSync([...command, file(text)]);
    expect(exitCode).toBe(0);
    const ours = read(text);
    expect(ours.problems).toEqual([]);
    expect(ours.data).not.toEqual([]);
    expect(folded(ours)).toEqual(folded(read(stdout, "dump")));
  });

  test("other line ends and encodings give the same", () => {
    const variants = [text.replaceAll("\n", "\r\n"), text.replaceAll("\n", "\r"), `\ufeff${text.trimEnd()}`];
    for (const variant of [...variants, Buffer.from(`\ufeff${text}`, "utf16le"), Buffer.from(text, "latin1")]) {
      expect(read(variant)).toEqual(read(text));
    }
  });
});

test.each([
  ["a [AGE:3636304] 1200 A 10.0.0.1\r\n", ["a.lab.example 10.0.0.1"]],
  ["a CH A ch-addr.net. 3150\n A 10.0.0.1", ["a.lab.example 10.0.0.1,CHAOS 3150"]],
  ["a A 10.0.0.1\n WKS 10.0.0.1 tcp telnet SMTP", ["a.lab.example 10.0.0.1   TCP/SMTP,TCP/TELNET"]],
  ["a A 10.0.0.1\n NSEC3PARAM 1 0 0 -\n CDS 0 0 0 00\n RRSIG A 8 2 (\n 60 AAAA== )", ["a.lab.example 10.0.0.1"]],
  ["$generate 8-9 h${1,2} a 10.0.0.$", ["h09.lab.example 10.0.0.8", "h10.lab.example 10.0.0.9"]],
  ['t\u00a0TXT "a\u00a0b"', ['t.lab.example. TXT "a\\194\\160b"']],
  ["@ SOA n r 1.12 2 3 4 5\na A 10.0.0.1\n ANY HINFO VAX UNIX", ["a.lab.example 10.0.0.1 VAX UNIX"]],
  ["a A 10.0.0.1\n WKS 10.0.0.1 TCP sftp link pop rje", ["a.lab.example 10.0.0.1   TCP/115,TCP/77,TCP/87,TCP/POP2"]],
  ["a A 10.0.0.1\nkey. 0 ANY TSIG hmac-sha256. 1700000000 300 2 AAA= 12 NOERROR 0", ["a.lab.example 10.0.0.1"]],
  ["$ORIGIN .\na.example.com CNAME b.example.com", ["a.example.com. CNAME b.example.com."]],
  ["w CNAME a.edu\nA.edu A 10.0.0.1", ["w.lab.example. CNAME a.edu.lab.example.", "A.edu.lab.example 10.0.0.1"]],
  ["p\\040a\\041 TXT x", ['p\\040a\\041.lab.example. TXT "x"']],
  ["$ORIGIN 8.b.d.ip6.arpa.\n1 CNAME 1.0.0.2", ["1.8.b.d.ip6.arpa. CNAME 1.0.0.2.8.b.d.ip6.arpa."]],
  ["# comment\nbücher A 10.0.0.1", ["xn--bcher-kva.lab.example 10.0.0.1"]],
])("%j", (text, data) => expect(read(text)).toMatchObject({ data, problems: [] }));

describe("the origin", () => {
  test.each(["db.a.b", "a.b.zone", "/etc/a.b.db", "a.b.DNS", "db.a.b.gz", "db.a.b.old"])(
    "comes from the name %s",
    (name) => {
      const { data, notes } = read("h A 10.0.0.1", name);
      expect(data).toEqual(["h.a.b 10.0.0.1"]);
      expect(notes[0]).toContain("the origin is taken to be a.b");
    },
  );

  test.each([
    "h.a.b. A 10.0.0.1\nstray words",
    "a.b. SOA n r 1 2 3 4 5\nh A 10.0.0.1",
    "a.b SOA n r 1 2 3 4 5\nh A 10.0.0.1",
    "a.b. SOA n r ( 1 2 3 4 5\nh A 10.0.0.1",
    "$ORIGIN a.b\nh A 10.0.0.1",
  ])("is in %j", (text) => expect(read(text, "export.txt").data).toEqual(["h.a.b 10.0.0.1"]));

  test.each(["export.txt", "db.192.168.1", "db.127", "db.10.0.rev", "rev.10.zone"])(
    "is not guessed from %s",
    (name) => {
      expect(() => read("\nh A 10.0.0.1", name)).toThrow(/"h" on line 2 .* add the line "\$ORIGIN /);
    },
  );

  test("must agree with a later SOA", () => {
    expect(() => read("h A 10.0.0.1\na.b. SOA n r 1 2 3 4 5")).toThrow('add the line "$ORIGIN a.b."');
  });
});

test.each([
  ['t TXT "open', "error: .*quote is not closed"],
  ['t TXT ( "a"\n "b"', "error: .*parenthesis is never closed"],
  ['t TXT ( "a )', "error: .*quote is not closed"],
  ["t TXT a )", "error: .*without a \\("],
  ["t A 10.0.0.256", "error: .*not an IPv4 address"],
  ["t AAAA 10.0.0.1", "error: .*needs an IPv6 address"],
  ["t 1x A 10.0.0.1", 'error: .*"1x" is not a TTL'],
  ["t IN 10.0.0.1", "error: .*no type"],
  [" t A 10.0.0.1", "error: .*remove the blanks"],
  ["t LOC 1 N 2 E 0m", "error: .*type LOC"],
  ["t IN MXX 1 a", 'error: .*type "MXX"'],
  ["$TTL soon", "error: .*write a time"],
  ["$INCLUDE other", "error: .*only a local file"],
  ["$GENERATE 0-4000000000 h$ A 10.0.0.1", "error: .*limit of 1,000,000"],
  ["$GENERATE 2-1 h$ A 10.0.0.$", "error: .*not a range"],
  ["$GENERATE 256-300 h$ A 10.0.0.$", "error: .*from 256 on"],
  ["t CNAME a.lab.example", "warning: .*means a.lab.example.lab.example"],
  ["t MX 1 mail.example.com", "warning: .*means mail.example.com.lab.example"],
  ["$GENERATE 1-3 t$ CNAME h$.example.com", "warning: .*means h1.example.com.lab.example"],
  ["t MX 1 10.0.0.1", "warning: .*is an address"],
  ["t CNAME 10.0.0.1.", "warning: .*is an address"],
  ["\\052.t A 10.0.0.3", "warning: .*means 4.t.*wild card"],
  ["b\\303\\274ro A 10.0.0.3", "error: .*Windows writes them in octal"],
  ['t TXT "gr\\303\\274n"', "error: .*Windows writes them in octal"],
  ["t CNAME my\\040pc", "warning: .*Windows writes them in octal"],
  ["t A 0xc0000206", "error: .*hexadecimal.* 192.0.2.6"],
  ["t A 3221225990", "error: .*whole-number.* 192.0.2.6"],
  ["*. MX 1 a", "error: .*wild card needs a domain"],
  ["t TXT v=spf1 mx -all", "warning: .*double quotes"],
])("%j is reported, and the rest is read", (bad, problem) => {
  const { data, problems } = read(`a A 10.0.0.1\n${bad}\nb A 10.0.0.2\nc TXT ( x\n)\n`);
  expect(problems).toEqual([expect.stringMatching(new RegExp(`^db.lab.example:2: ${problem}`))]);
  expect(data).toContainValues(["a.lab.example 10.0.0.1", "b.lab.example 10.0.0.2", 'c.lab.example. TXT "x"']);
});

test("a bad line does not move the records below it to another name", () => {
  expect(read('a A 10.0.0.1\nb TXT "\n A 10.0.0.2\n$ORIGIN x..y.\nc A 10.0.0.3').data).toEqual([
    "a.lab.example 10.0.0.1",
    "b.lab.example 10.0.0.2",
  ]);
});

describe("$INCLUDE", () => {
  test("is relative to the including file, keeps its origin to itself, and names its file in problems", () => {
    const home = folder({ "db.x": 'a A 10.0.0.1\n$INCLUDE "in/one" sub\n TXT a\nd A bad\n', two: "\nc A bad\n" });
    mkdirSync(join(home, "in"));
    writeFileSync(join(home, "in/one"), "b A 10.0.0.2\n$INCLUDE ../two\n$ORIGIN y.\n$INCLUDE gone\n$INCLUDE ../db.x");
    const { data, problems } = readFile(join(home, "db.x"));
    expect(data).toEqual(['a.x. TXT "a"', "a.x 10.0.0.1", "b.sub.x 10.0.0.2"]);
    const expected = [/^two:2: /, /^one:4: .*gone: /, /^one:5: .*includes itself/, /^db.x:4: /];
    expect(problems).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
  });

  test("has limits on depth and number", () => {
    const files = Array.from({ length: 12 }, (_, n) => [
      `f${n}`,
      `a.x. A 10.0.0.1\n${`$INCLUDE f${n + 1}\n`.repeat(3)}`,
    ]);
    const problems = readFile(join(folder(Object.fromEntries(files)), "f0")).problems.join("\n");
    expect(problems).toContain("deeper than the limit of 10");
    expect(problems).toContain("limit of 1,000 includes");
  });
});

test("damaged zones give only nicd's own messages", () => {
  const random = new Random(Number(process.env.FUZZ_SEED ?? 1));
  const texts = Object.values(ZONES);
  const pieces = [...texts.join(" ").split(/\s+/), ...'()"\\;$@.\n\n', "$INCLUDE", "CH", "constructor"];
  for (let round = 0; round < Number(process.env.FUZZ_ROUNDS ?? 500); round++) {
    const words = random.pick(texts).split(" ");
    for (let edits = random.below(6); edits > 0; edits--) {
      words.splice(random.below(words.length), random.below(2), random.pick(pieces));
    }
    let messages: string;
    try {
      messages = read(random.mutate(Buffer.from(words.join(" ")))).problems.join("\n");
    } catch (error) {
      if (!(error instanceof TableError)) throw error;
      messages = error.message;
    }
    expect(messages).not.toMatch(/undefined|NaN|\[object|out of (range|bounds)|Invalid|call stack/);
  }
});

test("the fast reader gives what the full reader gives", () => {
  const random = new Random(Number(process.env.FUZZ_SEED ?? 2));
  const endings = ["", "", "", ".", ".lab.example", ".LAB.example.", "..", `.${"x".repeat(63)}`, "y".repeat(63)];
  const line = () =>
    [
      random.pick([random.name() + random.pick(endings), random.name(), "", "@"]),
      random.pick(["", "IN", "60", "60\tIN", "60IN", "IN 60", "CH"]),
      random.pick([`A ${random.address()}`, `AAAA ${random.address()}`, "A 10.0.0.1 x", "A 10.0.0.01", "TXT t"]),
    ].join(" ") + random.pick(["\n", "\n", " \r\n", "\n$ORIGIN b.lab.example.\n"]);
  const outcome = (bytes, isFast) => {
    const [text, problems] = [new TextBuilder(0), []];
    const sink = {
      text: isFast ? text : undefined,
      entry: (entry) => text.addEntry(entry),
      record: (record) => problems.push(recordLine(record)),
      problem: (problem) => problems.push(problem),
    };
    readInto(sink, { name: "db.lab.example", bytes, format: "zone" });
    return [Buffer.from(text.view()).toString(), problems];
  };
  for (let round = 0; round < Number(process.env.FUZZ_ROUNDS ?? 50); round++) {
    const bytes = Buffer.from(random.pick([TOP, "h A 10.0.0.1\n"]) + random.list(40, 40, line).join(""));
    expect(outcome(bytes, true)).toEqual(outcome(bytes, false));
  }
});
