import type { DisplayedExchange, DisplayedTrace } from "../shapes";
import { ask } from "./api";
import { duration, sequenceDiagram } from "./diagram";
import { type Child, drawnToFit, html } from "./dom";
import { urlOf, type View } from "./links";
import { isOn } from "./poll";
import { showQuestion } from "./question";
import { emptyState, section, table, tag, textInput } from "./widgets";

const SUGGESTED = ["TCP/SMTP/mail", "TCP/FTP/RFT", "TCP/NIFTP/RFT", "TCP/Telnet/RTA", "TCP/SSH/RTA"];
const TONES = { affirmative: "good", incompatible: "warning", negative: "bad" } as const;

export const resolveView: View = (element, parameters) => {
  const asked = { name: parameters.get("name") ?? "", service: parameters.get("service") ?? "" };
  const name = textInput({ name: "name", required: "", placeholder: "Postel@F.ISI.USC.ARPA", value: asked.name });
  const service = textInput({ name: "service", list: "services", placeholder: "TCP/SMTP/mail", value: asked.service });
  const suggestions = html("datalist", { id: "services" }, ...SUGGESTED.map((value) => html("option", { value })));
  const advice =
    "SINS is the name service of RFC 830, from 1982. Enter a name to see each message between the client, this server and the servers that it asks.";
  return showQuestion(element, asked, {
    view: "resolve",
    heading: "Resolve a name with SINS",
    fields: [html("label", {}, "Name", name), html("label", {}, "Service (optional)", service), suggestions],
    button: "Resolve",
    hint: emptyState("Watch a resolution", advice),
    answer: async (question) => report(await ask("resolve", question), question.name),
    failure: "The name was not resolved",
  });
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
      isOn("dns") &&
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
