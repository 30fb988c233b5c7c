import { expect, test } from "bun:test";
import { readTable } from "../../../src/table/formats/read";
import { file } from "../../support/files";
import { nicd } from "../../support/nicd";
import { expectRead } from "./expect-read";

const ALPHA = "192.0.2.1 alpha";
const IGNORED = /^1 warning ignored the column/;

test.each(["", "-", "N/A", "none", "<not set>", "DHCP", "{}", "No address", "Stopped", "NaN"])(
  "the address %j is only a warning",
  (cell) => {
    const warning = /^\d warning skipped 1 row that has no address$/;
    expectRead(`name,ip,esx\nOld VM,${cell},192.0.2.9\nalpha,192.0.2.1,\n`, [ALPHA, IGNORED, warning]);
    expectRead(`alpha,192.0.2.1\nbeta,${cell}\n`, [ALPHA, warning]);
    expectRead(`IP\tName\n${cell}\tbeta\n192.0.2.1\talpha\n`, [ALPHA, warning]);
  },
);

test.each(["beta", "beta,,192.0.2.2", "beta 192.0.2.2,", "192.0.2.2,", "beta,192.0.2", "beta,www.example"])(
  "the row %j has lost its address",
  (row) => expect(readTable(`name,ip\nalpha,192.0.2.1\n${row}\n`).problems.at(-1).severity).toBe("error"),
);

test.each([
  "name,value,description\nalpha,192.0.2.1,web",
  "description;value;name\nweb;192.0.2.1;alpha",
  "value\tnotes\thost\n192.0.2.1\tweb\talpha",
  "Gateway,Name,Target\n192.0.2.9,alpha,192.0.2.1",
  "name   type   data\nalpha  web    192.0.2.1",
])("the rows show the column of addresses in %j", (text) => {
  expectRead(`${text}\n`, [ALPHA, IGNORED]);
  expectRead(`${text}\n${text}\n`, [ALPHA, ALPHA, IGNORED]);
});

test("two columns of addresses need a choice", () => {
  expect(() => readTable("old,new,name\n192.0.2.1,192.0.2.2,alpha\n")).toThrow(/address=old or --column address=new/);
});

test.each([
  ["alpha 192.0.2.5 a", /address must come first/],
  ["3com.lab   2001:db8::5 # old", /address must come first/],
  ["alpha a b 192.0.2.5", /address must come first/],
  ["alpha=192.0.2.5", /address must come first/],
  ["alpha: 192.0.2.5", /address must come first/],
  ["alpha (192.0.2.5)", /address must come first/],
  ["C0.00.02.06 alpha", /hexadecimal.* 192\.0\.2\.6/],
  ["0xc0.0x00.0x02.0x06 alpha", /hexadecimal.* 192\.0\.2\.6/],
  ["192.0.2.0x06 alpha", /hexadecimal.* 192\.0\.2\.6/],
  ["0xC0000206\talpha", /hexadecimal.* 192\.0\.2\.6/],
  ["C0000206 alpha", /hexadecimal.* 192\.0\.2\.6/],
  ["0300.0.02.06 alpha", /octal.* 192\.0\.2\.6/],
  ["030000001006 alpha", /octal.* 192\.0\.2\.6/],
  ["3221225990\talpha", /whole-number.* 192\.0\.2\.6/],
  ["192.168.1.1 *", /wild card needs a domain/],
  ["192.168.1.1\t*.", /wild card needs a domain/],
  ["::1 *.*", /wild card needs a domain/],
])("the cause is named for %j, alone or among entries", (line, message) => {
  expect(() => readTable(`${line}\n`)).toThrow(message);
  expect(readTable(`10.0.0.1 a\n10.0.0.2 b\n${line}\n`).problems[0].message).toMatch(message);
});

test.each([
  ["192.0.2.2 db.site.int.example x.SITE.int.example", ["site"]],
  ["192.0.2.2 a.b.site.int.example", ["b.site", "site"]],
  ["192.0.2.2 *.site.int.example", ["site"]],
  [";RR _sip._tcp.site.int.example. SRV 0 0 5060 sip.example.", ["site"]],
  ["192.0.2.2 db.site.int.example site.int.example a.b.other.example", []],
])("check says what a wild card stops matching beside %j", async (line, gaps) => {
  const wild = file("192.0.2.9 other\n192.0.2.1 *.int.example\n");
  const { status, out } = await nicd(["check", wild, file(`${line}\n`)]);
  const found = [...out.matchAll(/:2: warning: \*\.int\.example does not match (\S+)\.int\.example,/g)];
  expect([status, found.map(([, gap]) => gap)]).toEqual([0, gaps]);
  expect(out).toContain(`(hosts format); 0 errors, ${gaps.length} warning`);
});

test("a wild card that is a record has gaps too", async () => {
  const table = file(";RR *.int.example. CNAME web.example.\nHOST : 192.0.2.2 : db.site.int.example :\n");
  expect((await nicd(["check", table])).out).toContain(":1: warning: *.int.example does not match site.int.example");
});

test.each(["192.0.2.2 *\n192.0.2.1 alpha", "192.0.2.2,*\n192.0.2.1,alpha", "name,ip\n*,192.0.2.2\nalpha,192.0.2.1"])(
  "a bare star is only a warning in %j",
  (text) => expectRead(`${text}\n`, [ALPHA, /^\d warning .*wild card needs a domain/]),
);

test.each(["ip,name,aliases\n192.0.2.1,alpha,*", "IP Hostname\n192.0.2.1 * alpha"])(
  "a star beside a name stands for an empty cell in %j",
  (text) => expectRead(`${text}\n`, [ALPHA]),
);

test.each([
  "beta,poweredOff,,\nalpha,poweredOn,192.0.2.1,",
  "beta,poweredOff,,\nalpha,192.0.2.1,,",
  "beta,POWEREDOFF,,\nalpha,POWEREDON,192.0.2.1,",
  "beta;stopped;\nalpha;running;192.0.2.1",
  "beta,n/a\nalpha,192.0.2.1",
  "beta,N/A\nalpha,192.0.2.1",
  "beta,DHCP\nalpha,192.0.2.1",
  "Web01;TBD;x\nalpha;192.0.2.1;",
])("a first row without an address is no header in %j", (text) => {
  const { entries, problems } = readTable(`${text}\n`);
  expect(entries).toMatchObject([{ addresses: ["192.0.2.1"], names: ["alpha"] }]);
  expect(problems.at(-1)).toMatchObject({ line: 1, severity: "warning", message: "skipped 1 row that has no address" });
});

test.each([
  "name,dns\nalpha,192.0.2.1",
  "name,old,new\nalpha,192.0.2.1,192.0.2.2",
  "name,value\nalpha,192.0.2.1\nb,www.example\nc,www.example\nd,www.example",
])("rows are read by position if the header of %j shows only the names", (text) => {
  expect(readTable(`${text}\n`).entries).toMatchObject([{ addresses: ["192.0.2.1"], names: ["alpha"] }]);
});

test("serve --check also says what a wild card stops matching", async () => {
  const table = file("192.0.2.1 *.int.example\n192.0.2.2 db.site.int.example\n");
  const { status, out, err } = await nicd(["serve", table, "--check"]);
  expect(err).toContain(":1: warning: *.int.example does not match site.int.example");
  expect([status, out]).toEqual([0, expect.stringContaining("0 errors and 1 warning")]);
});

test.each([
  "HOST : 0.0.0.0 : *.int.example :",
  'HOST : 192.0.2.1 : *.int.example :\n;RR site.int.example. TXT "listed"',
])("a wild card that blocks, or a parent that has a record, leaves no gap: %j", async (lines) => {
  const table = file(`${lines}\nHOST : 192.0.2.2 : db.site.int.example :\n`);
  expect((await nicd(["check", table])).out).toContain("0 errors, 0 warnings");
});

test("a small number is not explained as an address", () => {
  expect(readTable("10.0.0.1 a\n10.0.0.2 b\n1984 alpha\n").problems[0].message).toEndWith("starts with an address");
});

test("below the header of a hosts file, an address in the wrong column is an error", () => {
  const { problems } = readTable("IP\tName\n192.0.2.1\talpha\n192.0.2.3\tgamma\n-\t192.0.2.2\n");
  expect(problems).toMatchObject([{ line: 4, severity: "error" }]);
});

test.each([
  "Beta,3221225990\nalpha,192.0.2.1",
  "name,ip\nbeta,0xc0.0.2.6/24\nalpha,192.0.2.1",
  "DOMAIN : 0xc0000206 : X :\nHOST : 192.0.2.1 : alpha :",
  "HOST B, [INTERNET 0xc0000206],USER,X,Y\nHOST A, 0/73,USER,X,Y",
])("the decimal address is given for %j", (text) => {
  expect(readTable(`${text}\n`).problems[0].message).toContain(" 192.0.2.6");
});

test.each(["Stand,05.01.2024", "Date,20240105", "Exported,3221225990", "Stand,1704412800", "Rev,2024010501"])(
  "the title %j holds no address",
  (title) => {
    expectRead(`${title}\nalpha,192.0.2.1\n`, [ALPHA]);
  },
);

test("beside a heading for names, a word such as DHCP heads the addresses", () => {
  expectRead("Hostname,DHCP\nalpha,192.0.2.1\n", [ALPHA]);
});
