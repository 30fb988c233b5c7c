// Long lists come in pages, which the URL numbers from 1.
import { html } from "./dom";

export interface Page {
  number: number;
  size: number;
}

export const ENTRIES_PER_PAGE = 20;

export function rangeOf({ number, size }: Page): { offset: string; limit: string } {
  return { offset: `${(number - 1) * size}`, limit: `${size}` };
}

/** Says which rows are shown, and links to the pages on either side. `urlFor` gets "" for the first page. */
export function pager({ number, size }: Page, total: number, urlFor: (page: string) => string): HTMLElement | false {
  const last = Math.max(1, Math.ceil(total / size));
  if (number === 1 && last === 1) return false;
  const link = (to: number, text: string) => html("a", { href: urlFor(to > 1 ? `${to}` : "") }, text);
  const [from, to, all] = [(number - 1) * size + 1, Math.min(number * size, total), total].map((row) =>
    row.toLocaleString("en-US"),
  );
  return html(
    "nav",
    { class: "pager", "aria-label": "Pages" },
    html("span", {}, number > last ? `The list ends before page ${number}.` : `${from} to ${to} of ${all}`),
    number > 1 && link(Math.min(number - 1, last), "Previous"),
    number < last && link(number + 1, "Next"),
  );
}
