// What the DNS and SINS views share: a form whose question is kept in the URL.
import { type Child, html, show } from "./dom";
import { urlOf, type ViewName } from "./links";
import { followTable, loadOnce } from "./refresh";
import { pushUrl } from "./visits";
import { showIfChanged } from "./widgets";

export interface Answering<Question> {
  view: ViewName;
  /** The question that the form holds now. */
  read(): Question;
  answer(question: Question): Promise<Child[]>;
  /** The headline of an error. */
  failure: string;
  /** If given, the question is asked again whenever the table changes. */
  followsUntil?: AbortSignal;
}

/** Shows the answer in `outcome` whenever the form is submitted. Returns a function that asks without the form. */
export function answerOnSubmit<Question extends Record<string, string>>(
  form: HTMLElement,
  outcome: HTMLElement,
  { view, read, answer, failure, followsUntil }: Answering<Question>,
): (question: Question) => Promise<void> {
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
    const question = read();
    const url = urlOf(view, question);
    if (url !== location.hash) pushUrl(url);
    showAnswer(question);
  });
  return showAnswer;
}
