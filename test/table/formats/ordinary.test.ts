// An ordinary file gives the same result as a clean one, or a message that names the cause.
import { describe, expect, test } from "bun:test";
import { readBothWays } from "../../support/both-readers";
import { expectRead } from "./expect-read";

describe.each(["10.0.0.1 a\n", "HOST : 10.0.0.1 : a :\n", "HOST a,0/1\n", "10.0.0.1,a\n"])("above %j", (table) => {
  test.each([
    "one.example.com",
    "one.example.com one",
    "localhost",
    "HOST CHAOS 3150 : ITS :",
    "HOTS : x : ITS :",
    "vax 2001:db8::1",
    "HOST MIT-AI 2/6",
    "l92.0.2.1 vax",
  ])("%j is a damaged entry", (line) => expectRead(`${line}\n${table}`, ["10.0.0.1 a", /^1 error skipped/]));

  test.each(["HOSTS.TXT", "Hosts of lab.example", "Printed 27.05.1983 12:30:00", "Host table: May, 1983", "::::::"])(
    "%j is a title",
    (line) => expectRead(`${line}\n${table}`, ["10.0.0.1 a"]),
  );
});

test.each([
  ["192.0.2.3 c c.lab.example192.0.2.4 d.lab.example\n", ["192.0.2.3 c", /^1 error.*newline missing/]],
  ["192.0.2.3 c 192.0.2.4 d\n", ["192.0.2.3 c", /^1 error.*newline missing/]],
  ["192.0.2.3 c cc2001:db8::4 d\n", ["192.0.2.3 c", /^1 error.*newline missing/]],
  ["192.0.2.3 c # printer192.0.2.4 d\n", ["192.0.2.3 c", /^1 warning.*newline missing/]],
  ...["END192.0.2.4 d e f", "End of file.192.0.2.4 d # new", "(lab)192.0.2.4 d", "rack 4192.0.2.4 d"].map((end) => [
    `192.0.2.3 c\n# ${end}\n`,
    ["192.0.2.3 c", /^2 warning.*newline missing/],
  ]),
  ["IP-Adresse\tRechner\tBeschreibung\n192.0.2.3\tc\talt\n", ["192.0.2.3 c", /^1 warning ignored.*"Beschreibung"/]],
  ["HOST : 10.0.0.1 : A : ; oldHOST : 10.0.0.2 : B :\n", ["10.0.0.1 A", /^1 warning.*newline missing/]],
  ["192.0.2.3 ip-192.0.2.3 c # was 192.0.2.9 before\n", ["192.0.2.3 ip-192.0.2.3,c"]],
  ["ip,name,aliases\n1.1.1.1,c192.0.2.4,d\n", ["1.1.1.1 c192.0.2.4,d", /^2 warning.*newline/]],
  ["ip,name,os\n1.1.1.1,c,ITS192.0.2.4,d,\n", ["1.1.1.1 c", /^2 warning.*newline/, /^2 warning.*no heading/]],
  ["HOST A,1/2,,ITSHOST B,1/3\n", ["10.1.0.2 A", /^1 warning.*newline missing/]],
  ["0.0.0.0 0.0.0.0\n0.0.0.0 ad\n", ["0.0.0.0 ad"]],
  ["0.0.0.0 -cdn.a blog-.a\n", ["0.0.0.0 -cdn.a,blog-.a", /^1 warning.*hyphen/, /^1 warning.*hyphen/]],
  ["10.0.0.1 a -\n", ["10.0.0.1 a", /^1 error.*only hyphens/]],
  ["10.0.0.1 Büro.lab *.bu\u0308ro.lab\n", ["10.0.0.1 xn--bro-hoa.lab,*.xn--bro-hoa.lab"]],
  [Buffer.from("10.0.0.1 büro\n", "latin1"), ["10.0.0.1 xn--bro-hoa", /^1 warning.*not in UTF-8/]],
  ["HOST : 10.0.0.1, [fe80::1%lo0] : A :\n", ["10.0.0.1 A", /^1 warning.*loopback interface/]],
  [Buffer.from("10.0.0.1 a b\xa8\xb9ro\n", "latin1"), ["10.0.0.1 a", /^1 error bad name.*not in UTF-8/]],
  [
    Buffer.from("HOST : 10.0.0.1 : A : \xdd\xc2\xcc :\n", "latin1"),
    ["10.0.0.1 A", /^1 warning the machine is not in UTF-8/],
  ],
  ["fe80::1%eth0 a\n", ["fe80::1 a", /^1 warning the zone/]],
  ["IP Address  Hostname  Description\n192.0.2.10  vax  Old file server\n", ["192.0.2.10 vax", /^1 warning/]],
  [`#${" ".repeat(255)}mustard\n10.0.0.1 in a b\n`, ["10.0.0.1 in,a,b"]],
])("%#: is read rightly", expectRead);

describe("a spreadsheet", () => {
  const VAX = "192.0.2.10 vax";
  test.each([
    ["IP\tHostname\tDescription\n192.0.2.10\tvax\tOld file server\n", [VAX, /^1 warning.*"Description"/]],
    ["IP\tHostname\n192.0.2.10\tvax v # old\n", [`${VAX},v`]],
    ['Lab hosts;;\n\n;NAME;"IP Address"\n;vax;192.0.2.10\n;;\n', [VAX]],
    ["192.0.2.10,vax\n", [VAX]],
    ["IP;Hostname\n; a remark\n192.0.2.10;vax\n;sun\n", [VAX, /^4 warning.*row that has no address/]],
    [
      "#,IP,Hostname\n1,192.0.2.10,vax\n#2,192.0.2,sun\n",
      [VAX, /^1 warning/, /^3 error bad address/, /^3 error skipped/],
    ],
    ["IP\tDevice\tDescription\n192.0.2.10\tvax\tOld file server\n", [VAX, /^1 warning.*"Description"/]],
    ["Name,Host,Address,IPv6\nAnna,vax,192.0.2.10,::2\n", ["192.0.2.10,::2 vax", /^1 warning.*"Name"/]],
    ["vax;192.0.2.10;old\nb;192.0.2.11;new\n", [VAX, "192.0.2.11 b", /^1 warning.*no heading/]],
    ["Name,Hostname,IPv4,IPv6,Aliases\nJo,vax,192.0.2.10,::2,a b\n", ["192.0.2.10,::2 vax,a,b", /"Name"/]],
    ['ip,name,note\n192.0.2.10,vax,"two\n""lines"", 1"\n1.1.1,b,\n', [VAX, /^1 warn/, /^4 error/, /^4 error/]],
    ['ip,name\n192.0.2.9,"a\n192.0.2.10,"vax"\n', [VAX, /^2 error.*quote/]],
    ["ip,name\n192.0.2.9,Old server\n192.0.2.10,vax\n", [VAX, /^2 error bad name/, /^2 error skipped/]],
  ])("%j", expectRead);
});

describe("text that is appended in another encoding", () => {
  const little = (text) => Buffer.from(text, "utf16le");
  const encodings = {
    "UTF-8": (text) => Buffer.from(text),
    "UTF-8 with a mark": (text) => Buffer.from(`\ufeff${text}`),
    "UTF-16LE": little,
    "UTF-16LE with a mark": (text) => little(`\ufeff${text}`),
    "UTF-16BE with a mark": (text) => little(`\ufeff${text}`).swap16(),
  };
  const pairs = Object.keys(encodings).flatMap((first) => Object.keys(encodings).map((second) => [first, second]));
  test.each(pairs.filter((pair) => `${pair}` !== "UTF-16BE with a mark,UTF-16LE"))("%s, then %s", (first, second) => {
    const [a, b] = ["10.0.0.1 a # 上海 さくらのサーバー 😀\r\n", "10.0.0.2 büro\r\n10.0.0.3 c d@\r\n"];
    const bytes = Buffer.concat([encodings[first](a), encodings[second](b)]);
    expectRead(bytes, ["10.0.0.1 a", "10.0.0.2 xn--bro-hoa", "10.0.0.3 c", /^3 error bad name "d@"/]);
  });
});

describe("JSON", () => {
  const entry = (more) => `{"kind":"HOST","addresses":["10.0.0.1"],"names":["A"]${more}}`;
  test.each([
    [`[\n${entry(',"comment":1')},${entry(',"comment":2')}]`, ["10.0.0.1 A", "10.0.0.1 A", /^2 warning.*"comment"/]],
    [`{"about":[1],\n"entries":[${entry(',"machine":null')}]}`, ["10.0.0.1 A", /^1 warning.*"about"/]],
    [`[${entry(',"names":["B"]')}]`, ["10.0.0.1 B", /^1 error.*key twice/]],
  ])("%s", expectRead);

  test.each([`[\n${entry("")}\n${entry("")}]`, `[\n${entry("")},\n]`, `[\n${entry(",\n'a':1")}]`, "[\n]\nx"])(
    "%#: a syntax error has its line",
    (text) => expect(() => readBothWays(text)).toThrow(/line 3: its JSON is damaged/),
  );
});

test.each([
  ["address=/ads.example/0.0.0.0\nserver=192.0.2.1\n", /dnsmasq settings.*ADDRESS NAME/],
  ["[Adblock Plus 2.0]\n! Title: x\n||ads.example^\n", /Adblock.*hosts format/],
  ["# list\nads.example\ntrack.example\n", /plain list of domains.*0\.0\.0\.0/],
  ['// exported\n{"entries": []}\n', /JSON with other text before it/],
  ["Raum;Kennung;Adresse\n12;vax;192.0.2.1\n", /a spreadsheet.*head one column address/],
  ["vax 192.0.2.10\n", /each name before its address.*ADDRESS NAME/],
])("%j is refused as what it is", (text, reason) => expect(() => readBothWays(text)).toThrow(reason));
