import { Authority } from "../../src/dns/authority";
import { compile } from "../../src/lookup/compile";
import { HostIndex } from "../../src/lookup/host-index";
import { appendTable, textBuilderFor } from "../../src/table/formats/read";

/** The index of a table, given as text. */
export function indexOf(table, onProblem = () => {}, format = "nic") {
  const text = textBuilderFor([table.length]);
  appendTable(text, { name: "table", format, bytes: Buffer.from(table) }, onProblem);
  return new HostIndex(compile(text));
}

export function authorityOf(index, settings = {}) {
  return new Authority(index, { zones: [], nameServers: [], ttl: 1, ...settings }, 1);
}
