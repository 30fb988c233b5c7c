import { quote } from "../../../base/printable";
import { canonicalAddress, familyOf } from "../../address";
import { normalizeSpaces, splitList } from "../../canonical-text";
import type { Chunks } from "../../input/content";
import { Lines, withoutComment } from "../../input/lines";
import type { EntryValidator } from "../entry-validator";
import { isKnownNetwork } from "../its/addresses";

const ENTRY = /^\s*(NET|HOST)\s([^,:]*,.*)$/i;
const ARPANET = /^ARPA(NET)? /i;
const STATUS = /^(USER|SERVER|)$/i;
const STATUS_LEFT_OFF = "the USER or SERVER status of this and later hosts is left off: RFC 952 has no field for it";

/** Reads the MIT/Stanford format of RFC 752: `HOST name,addresses,status,system,machine,[nicknames]`. */
export function readMit(chunks: Chunks, validator: EntryValidator): void {
  const lines = new Lines(chunks, validator.noteLatin1);
  for (let line = lines.next(); line !== undefined; line = lines.next()) {
    if (validator.skipsRecord(lines.number, line)) continue;
    const text = withoutComment(line, ";");
    validator.checkComment(lines.number, line.slice(text.length));
    if (text === "") continue;
    validator.checkLength(lines.number, text);
    const match = ENTRY.exec(text);
    if (!match) {
      validator.unrecognizedLine(lines.number, text, "an entry starts with NET or HOST, a name and a comma");
      continue;
    }
    const fields = splitFields(match[2]);
    if (match[1].toUpperCase() === "NET") {
      readNet(fields, lines.number, validator);
      continue;
    }
    readHost(fields, lines.number, validator);
  }
}

function readNet([name, number, ...surplus]: string[], line: number, validator: EntryValidator): void {
  reportSurplus(surplus, line, validator);
  // Numbers above 255 name networks outside the Internet, which ITS calls the Unternet.
  const address = Number(number) > 255 ? `UN ${number}` : `${number}.0.0.0`;
  validator.accept(line, { kind: "NET", addresses: [address], names: [name], machine: "", system: "", protocols: [] });
}

function readHost([name, first, ...rest]: string[], line: number, validator: EntryValidator): void {
  const addresses = unbracket(first);
  // A list may lack its brackets. No status looks like an address.
  while (rest.length > 0 && canonicalAddress(internetAddress(rest[0]))) addresses.push(...rest.splice(0, 1));
  // Find the nicknames by their brackets, since a field before them may be missing.
  const bracketed = rest.findIndex((field) => field.startsWith("["));
  const [nicknames] = rest.splice(bracketed < 0 ? 3 : bracketed, 1);
  const [status = "", system = "", machine = "", ...surplus] = rest;
  if (!STATUS.test(status)) validator.error(line, `dropped the status ${quote(status)}: it must be USER or SERVER`);
  reportSurplus(surplus, line, validator);
  const joined = [system, machine].find((field) => /\S(HOST|NET) \S+$/.test(field));
  if (joined) validator.warn(line, `${quote(joined)} seems to run into an entry; is a newline missing?`);
  validator.accept(line, {
    kind: "HOST",
    addresses: addresses.map(internetAddress).filter((address) => checkNetwork(address, line, validator)),
    names: [name, ...unbracket(nicknames)],
    machine,
    system,
    protocols: [],
  });
  if (status) validator.warnOnce(line, STATUS_LEFT_OFF);
}

/** Any word and number pass for an address of another network, which could hide a mistake. Returns whether to keep it. */
function checkNetwork(text: string, line: number, validator: EntryValidator): boolean {
  const address = canonicalAddress(text);
  if (address === undefined || familyOf(address) !== "other") return true;
  if (ARPANET.test(address)) {
    validator.error(line, `bad address ${quote(text)}: write it as HOST/IMP, such as 0/73`);
    return false;
  }
  const [network] = address.split(" ");
  if (!isKnownNetwork(network)) {
    const advice = "write INTERNET before an IP address, and CHAOS before a Chaosnet address";
    validator.warnOnce(line, `the network ${network} is unknown, so its addresses are kept only as text; ${advice}`);
  }
  return true;
}

function reportSurplus(fields: string[], line: number, validator: EntryValidator): void {
  if (fields.some(Boolean)) validator.error(line, `dropped ${quote(fields.join(","))} after the last field`);
}

/** Splits at the commas that are outside brackets. */
function splitFields(text: string): string[] {
  return [...`${text},`.matchAll(/\s*(\[[^\]]*\]?[^,]*|[^,]*)(?:,|$)/gy)].map((match) => normalizeSpaces(match[1]));
}

function unbracket(field = ""): string[] {
  return splitList(field.replace(/^\[|\]$/g, ""));
}

/** An ARPANET address becomes 10.host.0.IMP (RFC 796). Those of other networks stay as they are. */
function internetAddress(text: string): string {
  const number = text.replace(ARPANET, "");
  if (/^\d+(\.\d+){3}$/.test(number)) return number;
  const pair = /^(\d+)\/(\d+)$/.exec(number);
  if (pair) return arpanetAddress(Number(pair[1]), Number(pair[2]));
  if (!/^[0-7]{1,8}$/.test(number)) return text;
  // A lone number is octal: two bits of host and six of IMP, or the IMP above nine bits of host.
  const packed = Number.parseInt(number, 8);
  return packed < 0o400 ? arpanetAddress(packed >> 6, packed & 0o77) : arpanetAddress(packed & 0o777, packed >> 9);
}

/** The high octet of a 16-bit IMP number is the logical host, the third octet of the address. */
function arpanetAddress(host: number, imp: number): string {
  return `10.${host}.${Math.floor(imp / 256)}.${imp % 256}`;
}
