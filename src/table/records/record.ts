// The one model of a DNS record, and the forms of its data: in a message, and as text.
import { ByteWriter } from "../../base/byte-writer";
import type { DataWords, Field } from "./fields";
import type { Compressor } from "./names";
import { CLASS, type RecordType, recordType, TYPE } from "./types";

export interface DnsRecord {
  /** The owner. Like every name in a record, it has no final dot. */
  name: string;
  type: number;
  class: number;
  /** 0 in nicd's own records, which all get `--dns-ttl` as they are sent. */
  ttl: number;
  /** The fields that the table of types lists. Bytes for a type without fields, and for malformed data. */
  data: Field[] | Uint8Array;
  /** For a record from a message: the number of bytes that it took there. */
  size?: number;
}

export function recordOf(name: string, type: number, data: DnsRecord["data"], recordClass = CLASS.IN): DnsRecord {
  return { name, type, class: recordClass, ttl: 0, data };
}

export function typeOf(record: DnsRecord): RecordType {
  return recordType(record.type, record.class);
}

/** Empty if the data is kept as bytes. */
export function fieldsOf({ data }: DnsRecord): Field[] {
  return Array.isArray(data) ? data : [];
}

/** The name in a CNAME or a PTR record. Undefined if the data is malformed. */
export function targetOf(record: DnsRecord): string | undefined {
  return fieldsOf(record)[0] as string | undefined;
}

const NO_DATA = Buffer.alloc(0);

/** Reads the data between `start` and `end` of a message, which is untrusted. */
export function readData({ kinds }: RecordType, bytes: Buffer, start: number, end: number): DnsRecord["data"] {
  // Most replies end in an empty OPT record, and the first view of a datagram is costly.
  if (start === end && kinds.length === 0) return NO_DATA;
  const cursor = { bytes, at: start, end };
  const fields = kinds.map((kind) => kind.read(cursor));
  const isWhole = kinds.length > 0 && cursor.at === end && !fields.includes(undefined);
  return isWhole ? (fields as Field[]) : bytes.subarray(start, end);
}

export function writeData(out: ByteWriter, record: DnsRecord, compress?: Compressor): void {
  const { data } = record;
  if (!Array.isArray(data)) {
    out.append(data);
    return;
  }
  const { kinds } = typeOf(record);
  for (let at = 0; at < kinds.length; at++) kinds[at].write(out, data[at], compress);
}

/** Holds nothing: a write past the end is dropped, but still moves `at`. */
const counter = new ByteWriter(0);

/** The size of the data without compression. */
export function dataSize(record: DnsRecord): number {
  if (!Array.isArray(record.data)) return record.data.length;
  counter.at = 0;
  writeData(counter, record);
  return counter.at;
}

/** The data as a zone file has it. */
export function dataText(record: DnsRecord): string {
  const { data } = record;
  // RFC 3597 5
  if (!Array.isArray(data)) return `\\# ${data.length} ${data.toHex()}`.trimEnd();
  const { kinds } = typeOf(record);
  let text = kinds[0].print(data[0]);
  for (let at = 1; at < kinds.length; at++) text += ` ${kinds[at].print(data[at])}`;
  return text;
}

/** The data of these types is only numbers and names, so its letter case does not count. */
const CASELESS_TYPES = [TYPE.CNAME, TYPE.MX, TYPE.SRV, TYPE.PTR];

/** The same for two records that the DNS takes for one. */
export function recordKey(record: DnsRecord): string {
  const data = dataText(record);
  return `${record.name.toLowerCase()} ${typeOf(record).name} ${CASELESS_TYPES.includes(record.type) ? data.toLowerCase() : data}`;
}

/** Reads data from the words of a zone file. Throws a `RangeError` that says what is wrong. */
export function parseData(type: RecordType, words: string[], name: DataWords["name"]): Field[] {
  const left = [...words];
  const wrongForm = () => new RangeError(`write NAME ${type.name} ${type.labels.join(" ").toUpperCase()}`);
  if (words.length < type.kinds.length) throw wrongForm();
  const source: DataWords = { next: () => left.shift() as string, rest: () => left.splice(0), name };
  const fields = type.kinds.map((kind, at) => kind.parse?.(source, type.labels[at]));
  if (left.length > 0 || fields.includes(undefined)) throw wrongForm();
  return fields as Field[];
}
