// The routes that return entries: those that match a search, and those that have a given name.

import { printable, quote, safeJson } from "../base/printable";
import type { HostIndex } from "../lookup/host-index";
import { isMachine } from "../table/entry";
import type { Backend } from "./backend";
import { HttpError } from "./http-error";
import { limitOf, offsetOf, optionalText, requiredText } from "./parameters";
import { previews } from "./previews/previews";
import { searchRecords, someRecords } from "./records";
import { Page } from "./search/page";
import { hostsFirst, search, withField } from "./search/search";
import type { Matches, Named, TableEntry } from "./shapes";
import { tableName } from "./table-name";

const ENTRIES_PER_NAME = 20;

/** Builds the JSON of a `Found`, or with an offset, of `Matches`. Yields after each entry, since one may be long. */
export function* foundJson(backend: Backend, url: URL): Generator<void, string> {
  const { index } = backend.store;
  const [text, isPaged] = [optionalText(url, "q"), url.searchParams.has("offset")];
  const field = (["system", "machine"] as const).find((each) => optionalText(url, each) !== "");
  // Without a text, the total is known.
  const page = new Page(index, offsetOf(url), limitOf(url), isPaged && (field !== undefined || text !== ""));
  let exact: Matches["exact"];
  if (field) yield* withField(index, field, optionalText(url, field), page);
  else if (text !== "") {
    const { name, via } = tableName(backend, text);
    exact = yield* search(index, text, via?.name ?? name, page);
  } else yield* url.searchParams.get("first") === "hosts" ? hostsFirst(index, page) : page.add(index.entries());

  const parts: string[] = [];
  for (const entry of page.entries) {
    parts.push(safeJson(tableEntry(index, entry)));
    yield;
  }
  const total = page.isDone ? index.data.entries : page.total;
  const records = isPaged && !field && offsetOf(url) === 0 ? yield* searchRecords(index, text) : undefined;
  return `{"entries":[${parts.join(",")}]${isPaged ? `,${safeJson({ total, exact, records }).slice(1, -1)}` : ""}}`;
}

export function entriesNamed(backend: Backend, url: URL, host: string): Named {
  const { index } = backend.store;
  const typed = requiredText(url, "name");
  const { name, via } = tableName(backend, typed);
  const listed = via?.name ?? name;
  const count = index.names.count(index.names.findText(listed));
  const records = someRecords([...index.records.named(listed)]);
  if (count === 0 && !records) throw notFound(index, `no entry is named ${quote(typed)}`);
  const offset = offsetOf(url);
  const entries = [...index.named(listed).drop(offset).take(limitOf(url, ENTRIES_PER_NAME))].map((entry) => {
    const origin = backend.store.originOf(entry);
    const source = origin && printable(origin.name);
    return { entry: tableEntry(index, entry), ...(origin?.kind === "copy" ? { site: source } : { origin: source }) };
  });
  const remaining = Math.max(count - offset - entries.length, 0);
  // A wild card gives its names in every protocol, but the suffix does so only in DNS.
  const asked = via?.rule === "wildcard" ? name : undefined;
  return { name, via, entries, remaining, records, previews: previews(backend, listed, host, asked) };
}

/** A partial table cannot say that something does not exist. */
export function notFound({ isPartial }: HostIndex, message: string): HttpError {
  return isPartial
    ? new HttpError(503, `${message} yet, because part of the table has not loaded; try again later`)
    : new HttpError(404, message);
}

function tableEntry(index: HostIndex, entry: number): TableEntry {
  const whole = index.parse(entry);
  const { kind, addresses, names } = whole;
  return isMachine(kind) ? whole : { kind, addresses, names };
}
