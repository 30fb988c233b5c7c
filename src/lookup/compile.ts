import type { Problem } from "../api";
import { MAX_ENTRIES, MAX_TABLE_BYTES, tooManyEntries } from "../table/limits";
import { TableError } from "../table/problem";
import type { TableSink } from "../table/read/intake";
import { readInto, type Source } from "../table/read/read";
import { TextBuilder } from "../table/read/text-builder";
import { Transcriber } from "../table/read/transcriber";
import type { IndexData, Listings } from "./layout";
import { makeListings } from "./listings";
import { Scanner } from "./scanner";

/** Positions in the text are signed 32-bit integers. */
const MAX_TEXT_BYTES = 2 ** 31 - 1;
/** A line of a hosts file may grow this much on its way to written form. */
const USUAL_GROWTH = 2;

/** Reads tables, merged in order, and compiles them into one index. */
export function compile(sources: Source[], onProblem: (problem: Problem) => void): IndexData {
  const rendered = render(sources, onProblem);
  const text = rendered.view();
  const scanner = new Scanner(text, rendered);
  scanner.scan();
  const exceptions = scanner.exceptions.view();
  const withIpv6 = makeListings(text, exceptions, true);
  return {
    text,
    names: scanner.names.finish(),
    ipv4: scanner.ipv4.finish(),
    otherAddresses: scanner.otherAddresses.finish(),
    ipv6Digits: new TextEncoder().encode(scanner.ipv6Addresses.sort().join("")),
    withIpv6,
    withoutIpv6: scanner.hasIpv6 ? makeListings(text, exceptions, false) : withIpv6,
    entries: rendered.entries,
    hasDotlessMachines: scanner.hasDotlessMachines,
    version: versionOf(withIpv6),
  };
}

function render(sources: Source[], problem: (problem: Problem) => void): TextBuilder {
  const size = sources.reduce((sum, { bytes }) => sum + Math.min(bytes.length, MAX_TABLE_BYTES), 0);
  const text = new TextBuilder(Math.min(size * USUAL_GROWTH, MAX_TEXT_BYTES));
  const sink: TableSink = { problem, entry: (entry) => text.addEntry(entry), transcriber: new Transcriber(text) };
  for (const source of sources) {
    readInto(sink, source);
    if (text.entries > MAX_ENTRIES) throw tooManyEntries(source.name);
    if (text.length > MAX_TEXT_BYTES) throw new TableError(source.name, "the tables together pass the limit of 2 GB");
  }
  return text;
}

/** Hashes what `ALL-DOM IPV6` sends, so that a replica arrives at the version of its primary. */
function versionOf({ domains, others }: Listings): string {
  return Bun.hash.xxHash64(others, Bun.hash.xxHash64(domains)).toString(16).padStart(16, "0");
}
