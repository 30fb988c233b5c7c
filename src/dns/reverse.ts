// Reverse DNS: the names that stand for addresses, and the targets of their PTR records.

import { isLoopback, isUnspecified } from "../base/ip/address";
import { IPV6_DIGITS, ipv4Number, ipv6Digits, ipv6OfDigits } from "../base/ip/syntax";
import type { HostIndex } from "../lookup/host-index";
import { canonicalAddress, familyOf } from "../table/address";
import type { Machine } from "../table/canonical-fields";
import { fitsDns, isWildcardName, withSuffix } from "../table/name";
import { CLASS } from "../table/records/types";
import type { Query } from "./query";
import { OUTSIDE, startOf } from "./zones";

export const ARPA = "arpa";
const ARPA_BYTES = Buffer.from(ARPA);
const IPV4_REVERSE_DOMAIN = `in-addr.${ARPA}`;
const IPV6_REVERSE_DOMAIN = `ip6.${ARPA}`;
const OCTET = /^(0|[1-9]\d{0,2})$/;

/** Stands for a name that is only a parent of reverse names, such as `10.in-addr.arpa`. */
export const ADDRESS_PREFIX = "";

/** The reverse name of a canonical IP address, or of an IPv4 address as a number. */
export function reverseName(address: string | number): string {
  if (typeof address === "string" && familyOf(address) === "ipv6") {
    return `${[...ipv6Digits(address)].reverse().join(".")}.${IPV6_REVERSE_DOMAIN}`;
  }
  const bits = typeof address === "number" ? address : ipv4Number(address);
  return `${bits & 255}.${(bits >> 8) & 255}.${(bits >> 16) & 255}.${bits >>> 24}.${IPV4_REVERSE_DOMAIN}`;
}

function isInArpa(query: Query): boolean {
  return startOf(ARPA_BYTES, query) !== OUTSIDE;
}

/** The address that the query's name stands for, or ADDRESS_PREFIX. Undefined for any other name. */
export function addressOf(index: HostIndex, query: Query): string | undefined {
  if (query.class === CLASS.CH) return chaosAddressOf(query.text);
  return isInArpa(query) ? ipAddressOf(index, query.text.toLowerCase()) : undefined;
}

function chaosAddressOf(name: string): string | undefined {
  const match = /^(?:(?:([0-7]+)\.)?ch-addr\.)?net$/i.exec(name);
  if (!match) return undefined;
  return match[1] ? canonicalAddress(`CHAOS ${match[1]}`) : ADDRESS_PREFIX;
}

/** The name is in lower case. */
function ipAddressOf(index: HostIndex, name: string): string | undefined {
  if (name === ARPA) return ipAddressOf(index, IPV4_REVERSE_DOMAIN) ?? ipAddressOf(index, IPV6_REVERSE_DOMAIN);
  const octets = ipv4OctetsOf(name);
  if (octets?.length === 4) return octets.join(".");
  if (octets) return index.hasIpv4Prefix(octets) ? ADDRESS_PREFIX : undefined;
  const labels = labelsBelow(IPV6_REVERSE_DOMAIN, name);
  if (!labels) return undefined;
  const digits = labels.join("");
  if (digits.length !== labels.length || !/^[\da-f]{0,32}$/.test(digits)) return undefined;
  if (digits.length === IPV6_DIGITS) return ipv6OfDigits(digits);
  return index.hasIpv6Prefix(digits) ? ADDRESS_PREFIX : undefined;
}

/** The octets of the IPv4 address or prefix that a name in lower case stands for. Undefined for any other name. */
export function ipv4OctetsOf(name: string): number[] | undefined {
  const labels = labelsBelow(IPV4_REVERSE_DOMAIN, name);
  const isValid = labels && labels.length <= 4 && labels.every((label) => OCTET.test(label) && Number(label) <= 255);
  return isValid ? labels.map(Number) : undefined;
}

/** The labels of a name before the domain, from right to left. Undefined if the name is not in the domain. */
function labelsBelow(domain: string, name: string): string[] | undefined {
  if (name === domain) return [];
  return name.endsWith(`.${domain}`)
    ? name
        .slice(0, -domain.length - 1)
        .split(".")
        .reverse()
    : undefined;
}

/** The distinct targets of a canonical address's PTR records, in table order. */
export function pointerTargets(
  index: HostIndex,
  address: string,
  suffix: string | undefined,
  limit = Infinity,
): string[] {
  if (isUnspecified(address)) return [];
  const found: string[] = [];
  const targets = new PointerTargets(address, suffix);
  for (const machine of index.machinesAt(address)) {
    const target = targets.from(index.machine(machine));
    if (target !== undefined) found.push(target);
    if (targets.isComplete || found.length >= limit) break;
  }
  return found;
}

/** Takes the machines at one address in turn, and gives each target once. */
export class PointerTargets {
  private first: string | undefined;
  /** In upper case. Absent for the usual address, which has one machine. */
  private seen: Set<string> | undefined;

  constructor(
    private readonly address: string | number,
    private readonly suffix: string | undefined,
  ) {}

  /** Block lists put thousands of names on a loopback address, so only the first name counts. */
  get isComplete(): boolean {
    return this.first !== undefined && isLoopback(this.address);
  }

  /** Undefined if the machine adds no target. */
  from(machine: Machine): string | undefined {
    const target = pointerTargetOf(machine, this.suffix);
    if (target === undefined) return undefined;
    if (this.first !== undefined) this.seen ??= new Set([this.first.toUpperCase()]);
    if (this.seen?.has(target.toUpperCase())) return undefined;
    this.seen?.add(target.toUpperCase());
    this.first ??= target;
    return target;
  }
}

/** The PTR target for a machine: its first name that is not a wild card. */
function pointerTargetOf({ names }: Machine, suffix: string | undefined): string | undefined {
  const name = names.find((each) => !isWildcardName(each));
  const target = name && withSuffix(name, suffix);
  return target && fitsDns(target) ? target : undefined;
}
