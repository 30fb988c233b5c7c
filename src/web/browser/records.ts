import type { SomeRecords } from "../shapes";
import { html } from "./dom";
import { urlOf } from "./links";
import { count, section, table } from "./widgets";

export function recordList({ first, total }: SomeRecords): HTMLElement {
  const rows = first.map(({ name, type, data }) => [
    html("a", { href: urlOf("entry", { name }) }, name),
    type,
    html("code", {}, data),
  ]);
  return section(
    "Records",
    table(["Name", "Type", "Data"], rows, "table-records"),
    total > first.length && html("p", { class: "summary" }, `And ${count(total - first.length, "more record")}.`),
  );
}
