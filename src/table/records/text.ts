// A record as one line of text, `NAME TYPE DATA`, in the syntax of a zone file (RFC 1035 5.1).
import { ByteWriter } from "../../base/byte-writer";
import { quote } from "../../base/printable";
import { asciiName } from "../name";
import { octetsOf } from "./fields";
import { escapeOctet, MAX_LABEL_BYTES, MAX_NAME_BYTES } from "./names";
import { type DnsRecord, dataSize, dataText, parseData, readData, recordOf, typeOf, writeData } from "./record";
import { type RecordType, recordType, TABLE_TYPES, TYPE } from "./types";

export { TABLE_TYPES };

/** A quoted string, a bare word, a comment, or a stray character. */
const TOKEN = /"(?:[^"\\]|\\.)*"|(?:[^\s"\\;()]|\\.)+|;.*|[^\s()]/gs;
const PLAIN_NAME = /^(\*|[\w/-]{1,63})(\.[\w/-]{1,63})*$/;
const LABEL = /(?:[^.\\]|\\.)*/gsy;
/** Once the escapes are gone: a character that no ordinary name has, or a star that is not a whole label. */
const STRAY = /[^\w*/.-]|(?<=[^.])\*|\*(?=[^.])/u;
const OTHER_QUOTES = /^['‘’“”„]/;

export type Warn = (message: string) => void;

/** The words of a line, with their quotes and escapes. A comment is one last word, which starts with a semicolon. */
export function wordsOf(line: string): string[] {
  const words: string[] = line.match(TOKEN) ?? [];
  if (words.includes('"')) throw new RangeError("a quotation mark is not closed");
  if (words.includes("\\")) throw new RangeError("it ends with a backslash");
  return words;
}

/** Takes a type's name, or `TYPE` and its number (RFC 3597 5). */
export function typeNamed(word: string): RecordType | undefined {
  const name = word.toUpperCase();
  const code = Object.hasOwn(TYPE, name) ? TYPE[name as keyof typeof TYPE] : Number(/^TYPE(\d{1,5})$/.exec(name)?.[1]);
  return code <= 0xffff ? recordType(code) : undefined;
}

/** A name in the one spelling that records have: no final dot, IDNA, and `\DDD` for each unusual octet. */
export function nameFromText(word: string, warn?: Warn): string {
  const bare = word.replace(/(?<!\\)((?:\\\\)*)\.$/, "$1");
  if (bare.length <= MAX_NAME_BYTES - 2 && PLAIN_NAME.test(bare)) return bare;
  const invalid = (why: string) => new RangeError(`${quote(word)} is not a name: ${why}`);
  if (word === ".") return "";
  const text = asciiName(bare);
  const labels: string[] = [];
  for (let at = 0; at <= text.length; at = LABEL.lastIndex + 1) {
    LABEL.lastIndex = at;
    labels.push(octetsOf(LABEL.exec(text)?.[0] ?? ""));
  }
  if (labels.includes("")) throw invalid("it has an empty label; remove the extra dot");
  const name = labels.map((label) => label.replace(/[^\w*/-]/g, escapeOctet)).join(".");
  const isTooLong = name.length > MAX_NAME_BYTES - 2 || labels.some(({ length }) => length > MAX_LABEL_BYTES);
  if (isTooLong) throw invalid("it is too long for the DNS");
  // Route 53 writes its escapes in octal.
  if (text.startsWith("\\052."))
    warn?.(`${quote(word)} means ${name}, since escapes are decimal; for a wild card, write *`);
  const [stray] = STRAY.exec(text.replace(/\\./gs, "x")) ?? [];
  if (stray)
    warn?.(`the name ${quote(word)} has the character ${quote(stray)}; remove it, or put a backslash before it`);
  return name;
}

/** Throws a `RangeError` that says what is wrong. `absoluteName` reads each name in the data. */
export function dataFromWords(
  type: RecordType,
  words: string[],
  absoluteName: (word: string) => string,
  warn: Warn,
): DnsRecord["data"] {
  if (words[0] === "\\#") return genericData(type, words.slice(1));
  if (!TABLE_TYPES.includes(type.code)) {
    throw new RangeError(
      `nicd cannot read the type ${type.name} in this form; write its data as \\# LENGTH HEX (RFC 3597)`,
    );
  }
  if (type.code === TYPE.TXT) checkText(words, warn);
  return parseData(type, words, absoluteName);
}

function genericData(type: RecordType, [length, ...digits]: string[]): DnsRecord["data"] {
  const hex = digits.join("");
  if (!/^\d+$/.test(length ?? "") || !/^[\da-f]*$/i.test(hex) || hex.length !== 2 * Number(length)) {
    throw new RangeError("write \\# and the length in bytes, and then that many bytes in hexadecimal");
  }
  const data = readData(type, Buffer.from(hex, "hex"), 0, Number(length));
  if (type.kinds.length > 0 && !Array.isArray(data))
    throw new RangeError(`these bytes are not valid ${type.name} data`);
  return data;
}

function checkText(words: string[], warn: Warn): void {
  if (words.length === 0) throw new RangeError('TXT needs a text, as in TXT "v=spf1 -all"');
  const bare = words.filter((word) => !word.startsWith('"'));
  if (bare.some((word) => OTHER_QUOTES.test(word))) {
    warn('single and curly quotes become part of a TXT record; put the text in straight double quotes (")');
  } else if (bare.length === 1 && /^v=(DMARC|DKIM)1$/i.test(bare[0])) {
    warn("outside quotes, a semicolon starts a comment, which cuts this TXT data short; put the text in double quotes");
  } else if (bare.length > 1) {
    warn("this TXT data becomes several strings, which clients join without blanks; put the text in double quotes");
  }
}

/** The type and the data of a record. A type that nicd does not read as text is written as bytes. */
export function typeAndData(record: DnsRecord, separator: string): string {
  if (TABLE_TYPES.includes(record.type)) return typeOf(record).name + separator + dataText(record);
  const out = new ByteWriter(dataSize(record));
  writeData(out, record);
  return `TYPE${record.type}${separator}${dataText({ ...record, data: out.bytes })}`;
}

/** Without a colon, so that no reader of a host table can take it for an entry or an error. */
export function recordLine(record: DnsRecord): string {
  return `${record.name}. ${typeAndData(record, " ")}`.replaceAll(":", "\\058");
}

/** Every name is absolute, with or without its final dot. Throws a `RangeError` that says what is wrong. */
export function parseRecordLine(text: string, warn: Warn = () => {}): DnsRecord {
  const [owner, ...rest] = wordsOf(text).filter((word) => !word.startsWith(";"));
  // A line that was pasted from a zone has a TTL and a class, which say nothing here.
  while (/^(IN|\d+)$/i.test(rest[0] ?? "")) rest.shift();
  const [typeName, ...words] = rest;
  if (!typeName) throw new RangeError("write NAME TYPE DATA, as in home.arpa. MX 10 mail.home.arpa.");
  const type = typeNamed(typeName);
  if (!type) throw new RangeError(`${quote(typeName)} is not a type that nicd knows`);
  requireTableType(type.code);
  const nameOf = (word: string) => nameFromText(word, warn);
  return recordOf(nameOf(owner), type.code, dataFromWords(type, words, nameOf, warn));
}

/** Throws for a type whose records nicd makes by itself, or that no zone can have. */
export function requireTableType(code: number): void {
  const { name } = recordType(code);
  if (code === TYPE.A || code === TYPE.AAAA) {
    throw new RangeError(`nicd makes ${name} records from the entries; write a HOST entry instead`);
  }
  if (code === TYPE.SOA || code === TYPE.NS)
    throw new RangeError(`nicd makes the ${name} records of each --zone by itself`);
  // RFC 6895 3.1
  if (code === 0 || code === TYPE.OPT || (code >= 128 && code <= 255))
    throw new RangeError(`${name} is not a type of data`);
}
