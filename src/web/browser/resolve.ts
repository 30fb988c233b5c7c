import type { DisplayedExchange, DisplayedTrace } from "../shapes";
import { ask } from "./api";
import { duration, sequenceDiagram } from "./diagram";
import { type Child, drawnToFit, html, show } from "./dom";
import { urlOf, type View } from "./links";
import { latestStatus } from "./poll";
import { isOn } from "./protocols";
import { answerOnSubmit } from "./question";
import { emptyState, section, table, tag, textInput } from "./widgets";

const SUGGESTED = ["TCP/SMTP/mail", "TCP/FTP/RFT", "TCP/NIFTP/RFT", "TCP/Telnet/RTA", "TCP/SSH/RTA"];
const TONES = { affirmative: "good", incompatible: "warning", negative: "bad" } as const;

export const resolveView: View = async (element, parameters) => {
  const asked = { name: parameters.get("name") ?? "", service: parameters.get("service") ?? "" };
  const name = textInput({ name: "name", required: "", placeholder: "Postel@F.ISI.USC.ARPA", value: asked.name });
  const service = textInput({ name: "service", list: "services", placeholder: "TCP/SMTP/mail", value: asked.service });
  const form = html(
    "form",
    { class: "question" },
    html("label", {}, "Name", name),
    html("label", {}, "Service (optional)", service),
    html("datalist", { id: "services" }, ...SUGGESTED.map((value) => html("option", { value }))),
    html("button", { class: "primary" }, "Resolve"),
  );
  const outcome = html("div", {});
  show(element, html("h1", {}, "Resolve a name with SINS"), form, outcome);

  const resolve = answerOnSubmit(form, outcome, {
    view: "resolve",
    read: () => ({ name: name.value.trim(), service: service.value.trim() }),
    answer: async (question) => report(await ask("resolve", question), question.name),
    failure: "The name was not resolved",
  });
  if (asked.name !== "") return resolve(asked);
  const advice =
    "SINS is the name service of RFC 830, from 1982. Enter a name to see each message between the client, this server and the servers that it asks.";
  show(outcome, emptyState("Watch a resolution", advice));
  name.focus();
};

function report(resolution: DisplayedTrace, name: string): Child[] {
  const { verdict, hub, whole, hops } = resolution;
  const [headline, ...details] = verdict.lines;
  const step = ({ title, result, milliseconds }: DisplayedExchange, address: string) => [
    html("div", { class: "step" }, title, html("small", {}, `Asked ${address}`), html("small", {}, result)),
    duration(milliseconds),
  ];
  return [
    html(
      "p",
      { class: "verdict", role: "status" },
      tag(verdict.type, TONES[verdict.type]),
      html("span", {}, `${headline} `, html("b", {}, details.join(", "))),
    ),
    verdict.type === "negative" &&
      isOn("dns", latestStatus()) &&
      html(
        "p",
        { class: "summary" },
        "This view uses SINS, and DNS may know other names. ",
        html("a", { href: urlOf("dns", { name: name.replace(/.*@/, "") }) }, "Look it up in DNS"),
      ),
    html("figure", { class: "card" }, drawnToFit((width) => sequenceDiagram(resolution, width)).frame),
    section(
      "The steps in words",
      table(["Step", "Time"], [step(whole, hub.address), ...hops.map((hop) => step(hop, hop.server.address))]),
    ),
  ];
}
