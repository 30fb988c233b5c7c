// Finds the fields of an entry in canonical text. This is the only module that reads the separators:
//
//   HOST : 10.0.0.1, [2001:db8::1] : NAME,NICKNAME : MACHINE : SYSTEM : TCP/FTP,TCP/SMTP :
//
// A NET or a DOMAIN ends after its names. An empty field is a bare colon. An entry ends in CRLF. A long entry is folded
// after a comma, and its next line starts with a blank. nicd wrote the text itself, so nothing here validates it.
// An entry, a field or an item is identified by the position of its first byte.

import { BLANK, CLOSE_BRACKET, COLON, COMMA, CR, isDigit, LF, OPEN_BRACKET } from "../base/ascii";
import { ipv4At } from "../base/ip/syntax";
import { FOLD_AFTER } from "./canonical-text";
import { type Entry, isMachine, KINDS, type Kind } from "./entry";

export const NO_MORE = -1;
/** No entry is shorter than 16 bytes, so its position without this many low bits identifies it. */
export const ENTRY_BITS = 4;

// The role of an entry; a NET has none. The flags of a name are the roles of the entries that have it.
export const MACHINE = 1;
export const DOMAIN = 2;

// The address families, as flags.
export const IPV4 = 1;
export const IPV6 = 2;
export const OTHER_NETWORK = 4;

/** The fields after the keyword, in order. Inside an IPv6 address, a colon is not a separator. */
export const FIELD = { ipv6Address: -1, addresses: 0, names: 1, machine: 2, system: 3, protocols: 4 } as const;

const FIELD_GAP = " : ".length;
const LIST_OR_IPV6 = /[,[]/;
const [HOST_INITIAL, GATEWAY_INITIAL, DOMAIN_INITIAL] = Buffer.from("HGD");
const KINDS_BY_INITIAL: Kind[] = [];
for (const kind of KINDS) KINDS_BY_INITIAL[kind.charCodeAt(0)] = kind;

export function kindOf(text: Uint8Array, entry: number): Kind {
  return KINDS_BY_INITIAL[text[entry]];
}

export function roleOf(text: Uint8Array, entry: number): number {
  const initial = text[entry];
  if (initial === HOST_INITIAL || initial === GATEWAY_INITIAL) return MACHINE;
  return initial === DOMAIN_INITIAL ? DOMAIN : 0;
}

export function firstAddress(text: Uint8Array, entry: number): number {
  return nextField(endOfItem(text, entry));
}

/** The official name. */
export function firstName(text: Uint8Array, entry: number): number {
  let end = 0;
  for (let at = firstAddress(text, entry); at !== NO_MORE; at = nextItem(text, end)) end = endOfItem(text, at);
  return nextField(end);
}

/** Takes the end of the keyword or of the last address, and returns the first item of the next field. */
export function nextField(end: number): number {
  return end + FIELD_GAP;
}

/** Returns the end of a keyword, an address or a name. */
export function endOfItem(text: Uint8Array, start: number): number {
  let at = start;
  while (text[at] !== COMMA && (text[at] !== BLANK || text[at + 1] !== COLON)) at++;
  return at;
}

/** Takes the end of an item, and returns the start of the next one, or NO_MORE at the end of the field. */
export function nextItem(text: Uint8Array, end: number): number {
  if (text[end] !== COMMA) return NO_MORE;
  let at = end + 1;
  while (text[at] <= BLANK) at++;
  return at;
}

export function familyAt(text: Uint8Array, address: number): number {
  if (isDigit(text[address])) return IPV4;
  return text[address] === OPEN_BRACKET ? IPV6 : OTHER_NETWORK;
}

export function familiesOf(text: Uint8Array, entry: number): number {
  let families = 0;
  for (let at = firstAddress(text, entry); at !== NO_MORE; at = nextItem(text, endOfItem(text, at))) {
    families |= familyAt(text, at);
  }
  return families;
}

export function ipv4Of(text: Uint8Array, entry: number): number[] {
  const addresses: number[] = [];
  for (let at = firstAddress(text, entry); at !== NO_MORE; at = nextItem(text, endOfItem(text, at))) {
    if (familyAt(text, at) === IPV4) addresses.push(ipv4At(text, at));
  }
  return addresses;
}

/** The entry's address, if it has exactly one and that is IPv4. */
export function soleIpv4(text: Uint8Array, entry: number): number | undefined {
  const at = firstAddress(text, entry);
  return familyAt(text, at) === IPV4 && text[endOfItem(text, at)] !== COMMA ? ipv4At(text, at) : undefined;
}

/** Returns the start of the entry that contains this position. */
export function startOfEntry(text: Uint8Array, position: number): number {
  let start = position;
  for (;;) {
    start = start === 0 ? 0 : text.lastIndexOf(LF, start - 1) + 1;
    if (text[start] !== BLANK) return start;
    start--;
  }
}

/** Returns the end of the entry that contains this position, after its CRLF. */
export function endOfEntry(text: Uint8Array, position: number): number {
  let end = position;
  do end = text.indexOf(LF, end) + 1;
  while (end < text.length && text[end] === BLANK);
  return end;
}

/** The same, but only if the position is in the entry's last field. Otherwise returns NO_MORE. */
export function endIfInLastField(text: Uint8Array, position: number): number {
  let at = position;
  while (at < text.length && text[at] !== COLON) at++;
  return text[at + 1] === CR ? at + ":\r\n".length : NO_MORE;
}

/** Returns the FIELD that contains a position, given the entry's first address. */
export function fieldAt(text: Uint8Array, addresses: number, position: number): number {
  let field: number = FIELD.addresses;
  for (let at = addresses; at < position; at++) {
    const byte = text[at];
    if (byte === COLON && field !== FIELD.ipv6Address) field++;
    else if (field <= FIELD.addresses && byte >= OPEN_BRACKET) {
      if (byte === OPEN_BRACKET) field = FIELD.ipv6Address;
      else if (byte === CLOSE_BRACKET) field = FIELD.addresses;
    }
  }
  return field;
}

/** Whether a byte is neither white space nor a separator. */
export function isContent(byte: number): boolean {
  return byte > BLANK && byte !== COMMA && byte !== COLON;
}

/** Whether this byte is the comma or the colon that follows an item. */
export function endsItem(text: Uint8Array, at: number): boolean {
  return text[at] === COMMA || (text[at] === COLON && text[at - 1] === BLANK);
}

/** Whether a byte after the addresses ends a field. */
export function endsField(byte: number): boolean {
  return byte === COLON;
}

/** Whether this byte is the last of its entry. A folded line ends in a comma, and a whole entry in a colon. */
export function endsEntry(text: Uint8Array, at: number): boolean {
  return text[at] === LF && text[at - 2] === COLON;
}

/** Finds the DOMAIN entries of a text that has no index. */
export function* findDomains(text: Buffer): Generator<number> {
  for (let at = text.indexOf("DOMAIN : "); at >= 0; at = text.indexOf("DOMAIN : ", at + 1)) {
    if (at === 0 || text[at - 1] === LF) yield at;
  }
}

/** The last field of a HOST or a GATEWAY, unparsed. */
export function protocolFieldOf(entry: string): string {
  const end = entry.lastIndexOf(":");
  return entry.slice(entry.lastIndexOf(":", end - 1) + 1, end);
}

export function namesAt(text: Buffer, entry: number): string[] {
  return itemsFrom(text, firstName(text, entry));
}

/** As they are written, so IPv6 addresses have their brackets. */
export function addressesAt(text: Buffer, entry: number): string[] {
  return itemsFrom(text, firstAddress(text, entry));
}

function itemsFrom(text: Buffer, first: number): string[] {
  const items: string[] = [];
  for (let at = first, end = 0; at !== NO_MORE; at = nextItem(text, end)) {
    end = endOfItem(text, at);
    items.push(text.toString("latin1", at, end));
  }
  return items;
}

/** A HOST or a GATEWAY, as far as the DNS needs it. Reading it takes a third of the time of an `Entry`. */
export interface Machine {
  /** An IPv4 address is a signed 32-bit integer. */
  addresses: (number | string)[];
  names: string[];
  /** These two have a character for each byte. */
  machine: string;
  system: string;
  hasProtocols: boolean;
  /** The position of the next entry. */
  end: number;
}

export function machineAt(text: Buffer, entry: number): Machine {
  const addresses: Machine["addresses"] = [];
  const names: string[] = [];
  let end = 0;
  for (let at = firstAddress(text, entry); at !== NO_MORE; at = nextItem(text, end)) {
    end = endOfItem(text, at);
    const family = familyAt(text, at);
    const bracket = family === IPV6 ? 1 : 0;
    addresses.push(family === IPV4 ? ipv4At(text, at) : text.toString("latin1", at + bracket, end - bracket));
  }
  for (let at = nextField(end); at !== NO_MORE; at = nextItem(text, end)) {
    end = endOfItem(text, at);
    names.push(text.toString("latin1", at, end));
  }
  const afterNames = end + " :".length;
  const afterMachine = afterColon(text, afterNames);
  const afterSystem = afterColon(text, afterMachine);
  return {
    addresses,
    names,
    machine: octetsBetween(text, afterNames, afterMachine),
    system: octetsBetween(text, afterMachine, afterSystem),
    hasProtocols: text[afterSystem] !== COLON,
    end: afterColon(text, afterSystem) + "\r\n".length,
  };
}

function afterColon(text: Uint8Array, start: number): number {
  let at = start;
  while (text[at] !== COLON) at++;
  return at + 1;
}

function octetsBetween(text: Buffer, start: number, end: number): string {
  return text[start] === COLON ? "" : text.toString("latin1", start + 1, end - " :".length);
}

export function parseEntryAt(text: Buffer, entry: number, end = endOfEntry(text, entry)): Entry {
  return parseCanonical(text.toString("utf8", entry, end));
}

/** Parses one entry that `formatEntry` wrote. */
export function parseCanonical(folded: string): Entry {
  const text = folded.length > FOLD_AFTER ? folded.replace(/\r?\n /g, "") : folded;
  const addresses = text.indexOf(":") + 2;
  const names = text.indexOf(" : ", addresses) + 3;
  const machine = text.indexOf(":", names) + 1;
  const kind = KINDS_BY_INITIAL[text.charCodeAt(0)];
  const system = isMachine(kind) ? text.indexOf(":", machine) + 1 : 0;
  const protocols = system && text.indexOf(":", system) + 1;
  const end = system && text.indexOf(":", protocols) + 1;
  const listed = text.slice(addresses, names - 3);
  return {
    kind,
    addresses: LIST_OR_IPV6.test(listed) ? listed.replace(/[[\]]/g, "").split(/, ?/) : [listed],
    names: itemsOf(text.slice(names, machine - 2)),
    machine: system - machine > 1 ? text.slice(machine + 1, system - 2) : "",
    system: protocols - system > 1 ? text.slice(system + 1, protocols - 2) : "",
    protocols: end - protocols > 1 ? itemsOf(text.slice(protocols + 1, end - 2)) : [],
  };
}

function itemsOf(list: string): string[] {
  const items: string[] = [];
  let start = 0;
  for (let comma = list.indexOf(","); comma >= 0; comma = list.indexOf(",", start)) {
    items.push(list.slice(start, comma));
    start = comma + 1;
  }
  if (start === 0) return [list];
  items.push(list.slice(start));
  return items;
}
