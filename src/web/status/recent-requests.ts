import { IpAddress } from "../../base/ip/address";
import { canonicalIp } from "../../base/ip/syntax";
import { printable } from "../../base/printable";
import { reverseName } from "../../dns/reverse";
import type { LatestRequests, LoggedRequest } from "../shapes";

const CAPACITY = 1000;
const MAX_REQUEST_CHARACTERS = 300;

/** The latest requests, in a ring buffer. */
export class RecentRequests {
  private readonly ring: LoggedRequest[] = [];
  private added = 0;

  add(logged: LoggedRequest): void {
    const { request } = logged;
    // A slice would keep the whole string in memory, so this makes a copy.
    if (request.length > MAX_REQUEST_CHARACTERS)
      logged.request = `${[...request.slice(0, MAX_REQUEST_CHARACTERS)].join("")}...`;
    this.ring[this.added++ % CAPACITY] = logged;
  }

  /** Newest first. A request must match each word of the filter. */
  latest(filter: string, limit: number): LoggedRequest[] {
    const tests = filter.toLowerCase().split(" ").map(testFor);
    const oldest = this.added % CAPACITY;
    const newestFirst = [...this.ring.slice(oldest), ...this.ring.slice(0, oldest)].reverse();
    return newestFirst.filter((logged) => tests.every((test) => test(logged))).slice(0, limit);
  }

  page(filter: string, limit: number, withDetails = false): LatestRequests {
    const found = this.latest(filter, CAPACITY);
    const requests = found.slice(0, limit).map(({ verdict: _, ...logged }) => ({
      ...logged,
      request: printable(logged.request),
      answer: withDetails ? logged.answer : undefined,
    }));
    return { requests, remaining: found.length - requests.length, dropped: this.added - this.ring.length };
  }
}

/** A whole address must be the client, or what the request asks about. Any other word may be part of any field. */
function testFor(word: string): (logged: LoggedRequest) => boolean {
  const address = addressIn(word);
  if (address === undefined) {
    return ({ client, protocol, request, outcome, answeredBy, answer = "", verdict = "" }) =>
      `${client} ${protocol} ${request} ${outcome} ${answeredBy} ${answer} ${verdict}`
        .toLowerCase()
        .replace("not forwarded", "") // It must not match "forwarded".
        .includes(word);
  }
  const reverse = `${reverseName(address)}.`.toLowerCase();
  const isAddress = (text: string) => text === reverse || addressIn(text) === address;
  return ({ client, request }) => isAddress(client) || request.toLowerCase().split(" ").some(isAddress);
}

/** One spelling for each address: without brackets or an interface, and IPv4 in place of a mapped address. */
function addressIn(word: string): string | undefined {
  const address = canonicalIp(word.replace(/^\[(.*)\]$/, "$1").replace(/%.*/, ""));
  return address && IpAddress.parse(address).text;
}
