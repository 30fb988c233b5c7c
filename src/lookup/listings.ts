import { partOf } from "../table/read/content";
import { TextBuilder } from "../table/read/text-builder";
import { parseWritten } from "../table/written-form";
import { DOMAIN, IPV6, type Listings, withoutIpv6 } from "./layout";
import { endOfEntry, familiesOf, roleOf } from "./written";

/** Lays out the replies to `ALL` and `DOMAINS` ahead of time, so that serving them copies nothing. */
export function makeListings(text: Uint8Array, exceptions: Int32Array, ipv6: boolean): Listings {
  const domains = new Listing(text);
  const others = new Listing(text);
  let done = 0;
  for (const entry of exceptions) {
    others.addRun(done, entry);
    done = endOfEntry(text, entry);
    const listing = roleOf(text, entry) === DOMAIN ? domains : others;
    if (ipv6 || !(familiesOf(text, entry) & IPV6)) listing.addRun(entry, done);
    else listing.addWithoutIpv6(entry, done);
  }
  others.addRun(done, text.length);
  return { domains: domains.finish(), others: others.finish() };
}

/** Neighbouring entries are gathered into a run, which is copied only once something else follows it. */
class Listing {
  private readonly copy = new TextBuilder(0);
  private runStart = 0;
  private runEnd = 0;

  constructor(private readonly text: Uint8Array) {}

  addRun(start: number, end: number): void {
    if (start === end) return;
    if (start !== this.runEnd) this.copyRun(start);
    this.runEnd = end;
  }

  addWithoutIpv6(start: number, end: number): void {
    const entry = withoutIpv6(parseWritten(partOf(this.text, start, end).toString()));
    if (!entry) return;
    this.copyRun(end);
    this.copy.addEntry(entry);
  }

  finish(): Uint8Array {
    if (this.copy.length === 0) return this.text.subarray(this.runStart, this.runEnd);
    this.copyRun(0);
    return this.copy.view();
  }

  private copyRun(nextStart: number): void {
    this.copy.addBytes(this.text.subarray(this.runStart, this.runEnd));
    this.runStart = nextStart;
    this.runEnd = nextStart;
  }
}
