// What the DNS and SINS views share: a form whose question is kept in the URL.
import { type Child, html, show } from "./dom";
import { urlOf, type ViewName } from "./links";
import { followTable, loadOnce } from "./refresh";
import { pushUrl } from "./visits";
import { showIfChanged } from "./widgets";

type Question = Record<string, string>;

export interface Asking {
  view: ViewName;
  heading: string;
  fields: Child[];
  button: string;
  /** Shown until there is a question. */
  hint: HTMLElement;
  answer(question: Question): Promise<Child[]>;
  /** The headline of an error. */
  failure: string;
  /** If given, the question is asked again whenever the table changes. */
  followsUntil?: AbortSignal;
}

/** Shows the form, and answers `asked` if it has a name. */
export async function showQuestion(element: HTMLElement, asked: Question, asking: Asking): Promise<void> {
  const { view, heading, fields, button, hint, answer, failure, followsUntil } = asking;
  const form = html("form", { class: "question" }, ...fields, html("button", { class: "primary" }, button));
  const outcome = html("div", {}, hint);
  show(element, html("h1", {}, heading), form, outcome);
  let shown = new AbortController();

  async function showAnswer(question: Question): Promise<void> {
    // Use a new element, so that a late answer to an earlier question is not shown.
    const result = html("div", {}, html("p", { class: "waiting" }, "Asking…"));
    show(outcome, result);
    shown.abort();
    shown = new AbortController();
    const load = async () => showIfChanged(result, html("div", {}, ...(await answer(question))));
    const loading = { load, element: result, failure };
    await (followsUntil ? followTable(loading, AbortSignal.any([followsUntil, shown.signal]))() : loadOnce(loading));
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const question = Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, `${value}`.trim()]));
    const url = urlOf(view, question);
    if (url !== location.hash) pushUrl(url);
    showAnswer(question);
  });
  if (asked.name !== "") return showAnswer(asked);
  form.querySelector("input")?.focus();
}
