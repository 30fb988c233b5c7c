// The data of the types that only a zone file has as text. They become hosts, or are dropped, and never stay records.
import { canonicalIp, ipBytes, ipv4Number } from "../../../base/ip/syntax";
import { quote } from "../../../base/printable";
import { chaosNumber, explainAddress } from "../../address";
import type { Field } from "../../records/fields";
import { type DnsRecord, parseData } from "../../records/record";
import { dataFromWords } from "../../records/text";
import { type RecordType, TYPE } from "../../records/types";
import { isDuration } from "./head";
import { DNSSEC_TYPES } from "./import";
import { wksData } from "./wks-protocols";

const UNUSED = new Uint8Array(0);
/** BIND 4 allows a dot, as in 1.12. */
const SERIAL = /^\d[\d.]*$/;

/** Throws a `RangeError` that says what is wrong. */
export function zoneData(
  type: RecordType,
  words: string[],
  absoluteName: (word: string) => string,
  warn: (message: string) => void,
): DnsRecord["data"] {
  if (words[0] === "\\#") return dataFromWords(type, words, absoluteName, warn);
  switch (type.code) {
    case TYPE.A:
      return type.kinds.length === 1 ? [ipv4Number(address(words, "A"))] : chaosData(words);
    case TYPE.AAAA:
      return [ipBytes(address(words, "AAAA"))];
    case TYPE.WKS:
      if (words.length < 2) throw new RangeError("write NAME WKS ADDRESS PROTOCOL SERVICE...");
      return wksData(ipBytes(address(words.slice(0, 1), "WKS")), words[1], words.slice(2), warn);
    case TYPE.HINFO:
    case TYPE.NS:
      return parseData(type, words, absoluteName);
    case TYPE.SOA:
      if (words.length === 7 && SERIAL.test(words[2]) && words.slice(3).every(isDuration)) return UNUSED;
      throw new RangeError("write NAME SOA SERVER CONTACT ( SERIAL REFRESH RETRY EXPIRE MINIMUM )");
    default:
      return DNSSEC_TYPES.has(type.code) ? UNUSED : dataFromWords(type, words, absoluteName, warn);
  }
}

function address(words: string[], type: "A" | "AAAA" | "WKS"): string {
  if (words.length !== 1) {
    throw new RangeError(`write NAME ${type} ADDRESS, with one address; a comment starts with ;`);
  }
  const found = canonicalIp(words[0]);
  const wanted = type === "AAAA" ? "IPv6" : "IPv4";
  if (found === undefined)
    throw new RangeError(explainAddress(words[0]) ?? `${quote(words[0])} is not an ${wanted} address`);
  if (found.includes(":") === (type === "AAAA")) return found;
  throw new RangeError(`a record of type ${type} needs an ${wanted} address`);
}

/** The name of the network is dropped: a host table has only one Chaosnet. */
function chaosData(words: string[]): Field[] {
  const number = words.length === 2 && /^[0-7]+$/.test(words[1]) ? chaosNumber(`CHAOS ${words[1]}`) : undefined;
  if (number !== undefined && number <= 0xffff) return ["", number];
  throw new RangeError("write NAME CH A NETWORK ADDRESS, with an octal address up to 177777");
}
