// The fast readers agree with the full readers on generated entries, whose items are often just in or out of bounds.
import { expect, test } from "bun:test";
import { expectReadersAgree } from "../../support/both-readers";
import { shortOrFull } from "../../support/endurance";
import { Random } from "../../support/random";

const OCTETS = [
  "0",
  "00",
  "01",
  "010",
  "099",
  "249",
  "255",
  "256",
  "260",
  "300",
  "0255",
  "1000",
  "2550",
  "",
  "-1",
  "1a",
];
const GROUPS = ["0", "00", "01", "0a", "f", "ffff", "fffff", "10000", "FFFF", "g", "", "1.2.3.4"];
const IPV6 = ["::", "::1", "1::", ":::", ":1", "1:", "1::2::3", "::ffff:1.2.3.4", "::ffff:102:304", "fe80::1%eth0"];
const LABELS = ["", "-", "-a", "a-", "_", "*", "0", "12", "a1", "é", "a@", "a".repeat(63), "a".repeat(64)];
const WORDS = ["A:B", "A;B", "A,B", "A  B", "A\tB", " A", "A ", "é", '"', "'", "'=A", "\\", "}", "#", "~", "\x7f"];
const NOISE = " \t\r\n\f\0\"'\\:;,./-#%[]{}0169aA";

/** Makes the parts of entries. Most are ordinary, so that a fast reader gets as far as the unusual one. */
class Parts extends Random {
  mostly(usual, unusual, odds = 12) {
    return this.below(odds) === 0 ? this.pick(unusual) : usual;
  }

  ipv4() {
    const count = this.mostly(4, [3, 5], 40);
    return this.list(count, count, () => this.mostly(`${this.below(256)}`, OCTETS, 20)).join(".");
  }

  ipv6() {
    const group = () => this.mostly(this.pick(["0", "1", "a0", "db8", "2001"]), GROUPS, 20);
    const groups = (min, max) => this.list(min, max, group).join(":");
    return this.mostly(this.below(3) ? `${groups(0, 4)}::${groups(0, 4)}` : groups(7, 9), IPV6);
  }

  ip(bracket = false) {
    if (this.below(4) > 0) return this.ipv4();
    return this.mostly(bracket, [!bracket]) ? `[${this.ipv6()}]` : this.ipv6();
  }

  hostName() {
    const usual = this.list(1, 3, () => this.mostly(this.text("abZ", 1, 4), LABELS, 30)).join(".");
    const long = `${"abcdefg.".repeat(31)}${"z".repeat(5 + this.below(5))}`;
    return this.mostly(usual, [long, long, this.ipv4(), `a${this.ipv4()}`], 16) + this.mostly("", [".", ".", ".."]);
  }

  word() {
    return this.mostly(this.pick(["", "VAX", "PDP-10", "TCP/FTP"]), [...WORDS, "DEC 10", "DEC 10"]);
  }

  /** With the names, some lists bring an entry close to the length at which it is folded. */
  protocols() {
    return this.mostly(
      this.list(0, 2, () => this.word() || "TCP"),
      [["P".repeat(430 + this.below(50)), "Q"]],
    );
  }

  kind() {
    return this.mostly("HOST", ["GATEWAY", "NET", "DOMAIN", "host", "HOSTS"], 6);
  }

  joined(items, separator) {
    const unusual = [` ${separator} `, `${separator}\t`, separator + separator, " ", ""];
    return items.reduce((text, item) => text + this.mostly(separator, unusual, 25) + item);
  }

  comment(mark) {
    return this.mostly("", [` ${mark} old`, `${mark}x`, ` ${mark} é`, ` ${mark} was10.0.0.9 b`, " ", "\r"], 5);
  }

  damaged(line) {
    const at = this.below(line.length);
    return this.mostly(line, [line.slice(0, at) + this.text(NOISE, 0, 2) + line.slice(at + this.below(3))], 5);
  }
}

const ips = (parts, bracket) => parts.list(1, 2, () => parts.ip(bracket));
const names = (parts) => parts.list(1, 2, () => parts.hostName());

function nicLine(parts) {
  const lists = [ips(parts, true), names(parts)].map((items) => parts.joined(items, ","));
  const fields = [parts.kind(), ...lists, parts.word(), parts.word(), parts.protocols().join(",")];
  return `${parts.joined(fields.slice(0, parts.mostly(6, [3, 4, 5], 3)), " : ")} :${parts.comment(";")}`;
}

function hostsLine(parts) {
  return parts.joined([parts.ip(), ...names(parts)], parts.pick(" \t")) + parts.comment("#");
}

function mitLine(parts) {
  const number = () => parts.mostly(`${parts.below(256)}`, [...OCTETS, "65535", "65536"], 6);
  const fields = [parts.hostName(), `${number()}/${number()}`, "USER", parts.word(), parts.word(), `[${names(parts)}]`];
  return `${parts.kind()} ${parts.joined(fields.slice(0, 2 + parts.below(5)), ",")}${parts.comment(";")}`;
}

function jsonLine(parts) {
  const identity = { kind: parts.kind(), addresses: ips(parts), names: names(parts) };
  const description = { machine: parts.word(), system: parts.word(), protocols: parts.protocols() };
  return `${JSON.stringify({ ...identity, ...(parts.below(3) > 0 && description) }, null, parts.mostly(0, [1]))},`;
}

const csvLine = (delimiter) => (parts) => {
  const cell = (text) => (/[,;"]/.test(text) || parts.below(8) === 0 ? `"${text.replaceAll('"', '""')}"` : text);
  const aliases = parts.list(0, 2, () => parts.hostName()).join(parts.pick([" ", ",", ", "]));
  const identity = [parts.mostly(parts.kind(), [""]), `${ips(parts)}`, parts.hostName(), aliases];
  return parts.joined([...identity, parts.word(), parts.word(), `${parts.protocols()}`].map(cell), delimiter);
};

const HEADINGS = ["kind", "ip", "name", "aliases", "cpu", "os", "protocols"];
const JSON_ENTRY = '{"kind":"HOST","addresses":["10.0.0.1"],"names":["a"]}';

test.each([
  ["nic", "HOST : 10.0.0.1 : a :", nicLine, "HOST : 10.0.0.2 : z :"],
  ["hosts", "10.0.0.1 a", hostsLine, "10.0.0.2 z"],
  ["mit", "HOST a,0/1,USER", mitLine, "HOST z,0/2"],
  ["json", `[${JSON_ENTRY},`, jsonLine, `${JSON_ENTRY}]`],
  ...[",", ";", "\t"].map((delimiter) => ["csv", HEADINGS.join(delimiter), csvLine(delimiter), "#"]),
])("%s after %j", (format, first, makeLine, last) => {
  const parts = new Parts(18);
  const agree = (lines) => expectReadersAgree([first, ...lines, last, ""].join("\n"), { format });
  let fastEntries = 0;
  for (let round = 0; round < 40; round++) fastEntries += agree(parts.list(50, 50, () => makeLine(parts)));
  // Damage can get a whole file refused, which would hide the lines after it.
  for (let round = 0; round < shortOrFull(100, 300); round++)
    agree(parts.list(3, 3, () => parts.damaged(makeLine(parts))));
  // Agreement means nothing if the fast reader declines every line. RFC 752 tables are too small to need one.
  if (format !== "mit") expect(fastEntries).toBeGreaterThan(200);
});
