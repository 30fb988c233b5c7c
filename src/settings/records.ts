// Reads the records of `--dns-record`: `NAME TYPE DATA`, in the syntax of a zone file (RFC 1035 5.1).

import { UsageError } from "../base/errors";
import { quote } from "../base/printable";
import { asciiName, fitsDns, isTableName, isWildcardName, whyInvalidName } from "../table/name";
import { type DnsRecord, dataSize, recordKey, recordOf, targetOf } from "../table/records/record";
import { dataFromWords, type Warn, wordsOf } from "../table/records/text";
import { recordType, TABLE_TYPES, TYPE } from "../table/records/types";
import { eitherOf } from "./options";

/** The name of the origin that these records come from. */
export const RECORDS_ORIGIN = "--dns-record";
/** Far more than a DKIM key needs. */
const MAX_DATA_BYTES = 8192;
const TYPES = TABLE_TYPES.filter((code) => code !== TYPE.PTR).map((code) => recordType(code));

/** Leaves out repeats, and sorts, so that the order of the flags does not change the serial. */
export function parseRecords(texts: string[], zones: string[] = [], warn: Warn = () => {}): DnsRecord[] {
  const records = new Map<string, DnsRecord>();
  for (const text of texts) {
    try {
      const record = parseRecord(text, (message) => warn(`--dns-record ${quote(text)}: ${message}`));
      const key = recordKey(record);
      if (!records.has(key)) records.set(key, record);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      throw new UsageError(`--dns-record ${quote(text)}: ${error.message}`);
    }
  }
  const sorted = [...records].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, record]) => record);
  checkAliases(sorted, zones);
  return sorted;
}

/** A name with an alias can have no other record (RFC 1034 3.6.2). */
function checkAliases(records: DnsRecord[], zones: string[]): void {
  const byOwner = Map.groupBy(records, ({ name }) => name.toLowerCase());
  const aliases = records.filter(({ type }) => type === TYPE.CNAME);
  const targets = new Map(aliases.map((alias) => [alias.name.toLowerCase(), targetOf(alias)?.toLowerCase()]));
  for (const owner of targets.keys()) {
    const fault = (why: string) => new UsageError(`--dns-record ${owner} CNAME: ${why}`);
    if (zones.some((zone) => zone.toLowerCase() === owner)) {
      throw fault(
        "the apex of a --zone has SOA and NS records, so it cannot be an alias; put its address in the table",
      );
    }
    if (byOwner.get(owner)?.length !== 1)
      throw fault("an alias must be the only record of its name; remove the others");
    const path = new Set<string>();
    for (let name: string | undefined = owner; name !== undefined; name = targets.get(name)) {
      if (path.has(name)) throw fault(`the aliases make a loop (${[...path, name].join(" > ")}); remove one`);
      path.add(name);
    }
  }
}

export function describeOverridden({ name }: DnsRecord): string {
  return `--dns-record ${name} CNAME is not used, because the table has that name; remove one of them`;
}

function parseRecord(text: string, warn: Warn): DnsRecord {
  const tokens = wordsOf(text);
  // In a zone file the rest would be a comment, which would cut a DMARC or DKIM text short without a word.
  if (tokens.some((token) => token.startsWith(";")))
    throw new RangeError("put a text with a semicolon in double quotes");
  const [name, ...rest] = tokens;
  const [type, ...fields] = rest[0]?.toUpperCase() === "IN" ? rest.slice(1) : rest;
  if (!name || !type)
    throw new RangeError("write NAME TYPE DATA as one argument, as in 'home.arpa MX 10 mail.home.arpa'");
  if (/^\d/.test(type)) throw new RangeError("leave the TTL out; --dns-ttl sets it for all records");
  const known = TYPES.find((each) => each.name === type.toUpperCase());
  if (!known) {
    const advice = /^(A|AAAA|PTR|HINFO)$/i.test(type) ? "; names and addresses belong in the table" : "";
    throw new RangeError(`the type must be ${eitherOf(TYPES.map((each) => each.name))}, not ${quote(type)}${advice}`);
  }
  const record = recordOf(readOwner(name), known.code, dataFromWords(known, fields, absoluteName, warn));
  if (dataSize(record) > MAX_DATA_BYTES) throw new RangeError(`its data is longer than ${MAX_DATA_BYTES} bytes`);
  return record;
}

function readOwner(text: string): string {
  if (text === "@") throw new RangeError("write the whole name in place of @");
  if (isWildcardName(text)) {
    throw new RangeError("its name cannot be a wild card; give a record for each name");
  }
  return absoluteName(text);
}

/** Every name is absolute, with or without its final dot. */
function absoluteName(text: string): string {
  const name = asciiName(text.replace(/\.$/, ""));
  if (!isTableName(name)) throw new RangeError(`${quote(text)} is not a name: ${whyInvalidName(name)}`);
  if (!fitsDns(name)) throw new RangeError(`${quote(text)} is too long for the DNS`);
  return name;
}
