import { familyOf } from "../address";
import { CONTACT, DEFAULT_NAME_SERVER, hostInfo, reverseName, SOA_TIMERS } from "../dns-data";
import { type Entry, isMachine } from "../entry";
import { fitsDns, isWithin, withSuffix } from "../name";
import type { WriteOptions } from "./writer";

/** Writes a master file (RFC 1035 5) with the class IN records that the DNS port would give. */
export function* writeZone(entries: Entry[], options: WriteOptions): Iterable<string> {
  const { zone, ttl, serial } = options;
  yield `$ORIGIN ${zone}.\n$TTL ${ttl}\n`;
  yield `@\tIN\tSOA\t${DEFAULT_NAME_SERVER}. ${CONTACT}. ${serial} ${SOA_TIMERS.join(" ")} ${ttl}\n`;
  yield `@\tIN\tNS\t${DEFAULT_NAME_SERVER}.\n`;
  const written = new Set<string>();
  for (const entry of entries) {
    for (const [owner, data] of recordsOf(entry, options)) {
      const key = `${owner.toUpperCase()} ${data.startsWith("PTR") ? data.toUpperCase() : data}`;
      if (!written.has(key)) yield `${owner}.\tIN\t${data}\n`;
      written.add(key);
    }
  }
}

function* recordsOf(entry: Entry, { zone, suffix, omit }: WriteOptions): Iterable<[owner: string, data: string]> {
  const [official] = entry.names;
  if (!isMachine(entry.kind)) return omit(`${entry.kind} entries`, official);
  if (entry.protocols.length > 0) omit("protocol lists", official);
  if ([entry.machine, entry.system].some((text) => Buffer.byteLength(text) > 255)) {
    omit("machine and system text past 255 octets", official);
  }
  const addresses = entry.addresses.filter((address) => familyOf(address) !== "other");
  if (addresses.length < entry.addresses.length) omit("addresses of other networks", official);

  const info = hostInfo(entry);
  const records = addresses.map((address) => `${familyOf(address) === "ipv4" ? "A" : "AAAA"}\t${address}`);
  if (info) records.push(`HINFO\t${info.map(characterString).join(" ")}`);
  const names = entry.names.map((name) => withSuffix(name, suffix));
  for (const name of names) {
    if (!fitsDns(name)) omit("names too long for the DNS", name);
    else if (!isWithin(name, zone)) omit("names outside the zone", name);
    else for (const record of records) yield [name, record];
  }
  for (const owner of fitsDns(names[0]) ? addresses.map(reverseName) : []) {
    if (isWithin(owner, zone)) yield [owner, `PTR\t${names[0]}.`];
  }
}

/** Escapes all that a zone parser could take for syntax, as `\DDD`. */
function characterString(bytes: Buffer): string {
  const decimal = (character: string) => `\\${String(character.charCodeAt(0)).padStart(3, "0")}`;
  return `"${bytes.toString("latin1").replace(/[^ -~]|["\\;$]/g, decimal)}"`;
}
