import { type Entry, isMachine, JSON_VERSION } from "../entry";
import { safeJson } from "../printable";

/** One entry a line, so that tools made for lines still work. */
export function* writeJson(entries: Entry[]): Iterable<string> {
  let separator = "";
  yield `{"version":${JSON_VERSION},"entries":[`;
  for (const entry of entries) {
    const { kind, addresses, names } = entry;
    yield `${separator}\n${safeJson(isMachine(kind) ? entry : { kind, addresses, names })}`;
    separator = ",";
  }
  yield "\n]}\n";
}
