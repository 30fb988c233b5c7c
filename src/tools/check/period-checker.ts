import { collectPeriodically } from "../../base/garbage-collection";
import { IntList } from "../../base/int-list";
import { ipv4Number } from "../../base/ip/syntax";
import { plural } from "../../base/printable";
import { parseEntryAt } from "../../table/canonical-fields";
import { withoutBlocking } from "../../table/entry";
import { forPeriod, troublesOn42Bsd } from "../../table/period";

// Two values of NHOSTS, the size of TOPS-20's table of addresses.
const PANDA_ADDRESSES = 400;
const DEFAULT_ADDRESSES = 10_501;

type Warn = (line: number, message: string) => void;

export interface PeriodCounts {
  /** The distinct addresses in a period list. */
  addresses: number;
  names: number;
  blockedNames: number;
}

/** Says what period software cannot load of each entry, and keeps the counts that concern all the tables. */
export class PeriodChecker {
  private readonly addresses = new IntList(0);
  private names = 0;
  private blockedNames = 0;

  get counts(): PeriodCounts {
    const sorted = this.addresses.view().sort();
    const distinct = sorted.reduce((count, address, at) => count + Number(address !== sorted[at - 1]), 0);
    return { addresses: distinct, names: this.names, blockedNames: this.blockedNames };
  }

  examine(text: Buffer, start: number, end: number, line: number, warn: Warn): void {
    collectPeriodically();
    const real = withoutBlocking(parseEntryAt(text, start, end), () => this.blockedNames++);
    const shown = real && forPeriod(real, (what) => warn(line, `the period view withholds ${what}`));
    if (!shown) return;
    for (const trouble of troublesOn42Bsd(shown)) warn(line, `4.2BSD's htable ${trouble}`);
    if (shown.kind === "DOMAIN") return;
    this.names += shown.names.length;
    for (const address of shown.addresses) this.addresses.push(ipv4Number(address));
  }
}

export function describePeriodCounts({ addresses, names, blockedNames }: PeriodCounts): string[] {
  const size = `${plural(addresses, "address", "addresses")} and ${plural(names, "name")}`;
  const room = `about ${PANDA_ADDRESSES} addresses in Panda's monitor, and ${DEFAULT_ADDRESSES.toLocaleString("en")} by default`;
  const isLarge = addresses > PANDA_ADDRESSES || names > 2 * PANDA_ADDRESSES;
  const advice = isLarge ? "; put your own hosts first" : "";
  const notes = [`note: a period list has ${size}; TOPS-20 holds ${room} (NHOSTS), and twice as many names${advice}`];
  if (blockedNames > 0) notes.push(`note: a period list withholds ${plural(blockedNames, "blocked name")}`);
  return notes;
}
