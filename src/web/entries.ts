// The routes that return entries: those that match a search, and those that have a given name.

import { printable, quote, safeJson } from "../base/printable";
import type { Authority } from "../dns/authority";
import { questionFor } from "../dns/query";
import { OUTSIDE } from "../dns/zones";
import type { HostIndex } from "../lookup/host-index";
import { isMachine } from "../table/entry";
import { asciiName, fitsDns, isTableName } from "../table/name";
import type { Backend } from "./backend";
import type { Visitor } from "./dns-lookup/lookup";
import { HttpError } from "./http-error";
import { limitOf, offsetOf, optionalText, requiredText } from "./parameters";
import { previews } from "./previews/previews";
import { searchRecords, someRecords } from "./records";
import { Page } from "./search/page";
import { hostsFirst, search, withField } from "./search/search";
import type { Matches, Named, TableEntry } from "./shapes";

const ENTRIES_PER_NAME = 20;

/** Builds the JSON of `Matches`, or without an offset, of its entries. Yields after each, as one may be long. */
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
  const positions: number[] | undefined = url.searchParams.has("positions") ? [] : undefined;
  for (const entry of page.entries) {
    positions?.push(positionOf(index, entry));
    parts.push(safeJson(tableEntry(index, entry)));
    yield;
  }
  const total = page.isDone ? index.data.entries : page.total;
  const records = isPaged && !field && offsetOf(url) === 0 ? yield* searchRecords(index, text) : undefined;
  return `{"entries":[${parts.join(",")}]${isPaged ? `,${safeJson({ total, exact, records, positions }).slice(1, -1)}` : ""}}`;
}

export async function entriesNamed(backend: Backend, url: URL, visitor: Visitor): Promise<Named> {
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
  return { name, via, entries, remaining, records, previews: await previews(backend, { name, via }, visitor) };
}

/** A name as a person writes it, in the table's spelling. `via` is there if DNS finds it under another name. */
function tableName({ store: { index }, dns }: Backend, typed: string): Pick<Named, "name" | "via"> {
  const name = asciiName(typed).replace(/(?<=.)\.$/, "");
  const isListed = index.names.count(index.names.findText(name)) > 0 || index.records.named(name).length > 0;
  if (isListed || !isTableName(name) || !fitsDns(name)) return { name };
  const { machines, records, wildcardDomain } = (dns.authority as Authority).nodeAt(questionFor(name));
  if (wildcardDomain !== OUTSIDE && machines.length + records.length > 0)
    return { name, via: { rule: "wildcard", name: `*.${name.slice(wildcardDomain)}` } };
  return machines.length > 0 ? { name, via: { rule: "suffix", name: name.split(".")[0] } } : { name };
}

/** A partial table cannot say that something does not exist. */
export function notFound({ isPartial }: HostIndex, message: string): HttpError {
  return isPartial
    ? new HttpError(503, `${message} yet, because part of the table has not loaded; try again later`)
    : new HttpError(404, message);
}

function positionOf(index: HostIndex, entry: number): number {
  const slot = index.names.findText(index.parse(entry).names[0]);
  let position = 0;
  while (position < index.names.count(slot) && index.names.entry(slot, position) < entry) position++;
  return position;
}

function tableEntry(index: HostIndex, entry: number): TableEntry {
  const whole = index.parse(entry);
  const { kind, addresses, names } = whole;
  return isMachine(kind) ? whole : { kind, addresses, names };
}
