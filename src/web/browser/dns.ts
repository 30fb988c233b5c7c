import type { DnsLookup } from "../shapes";
import { ask } from "./api";
import { commandLine } from "./command";
import { type Child, html } from "./dom";
import type { View } from "./links";
import { latestStatus } from "./poll";
import { showQuestion } from "./question";
import { AGING } from "./refresh";
import { count, emptyState, type Tone, table, tag, textInput } from "./widgets";

const TONES: Record<DnsLookup["verdict"], Tone> = {
  table: "good",
  copy: "accent",
  forwarded: "accent",
  delegated: "accent",
  "built-in": "plain",
  blocked: "warning",
  denied: "bad",
};
const MEANINGS: Record<string, string> = {
  NXDOMAIN: "the name does not exist",
  SERVFAIL: "the lookup failed",
  REFUSED: "nicd refuses to answer",
};

export const dnsView: View = async (element, parameters, left) => {
  const { dnsTypes } = latestStatus() ?? (await ask("status"));
  const asked = { name: parameters.get("name") ?? "", type: parameters.get("type")?.toUpperCase() ?? "A" };
  const name = textInput({ name: "name", required: "", placeholder: "www.example.org", value: asked.name });
  const type = html("select", { name: "type" }, ...dnsTypes.map((each) => html("option", {}, each)));
  if (dnsTypes.includes(asked.type)) type.value = asked.type;
  return showQuestion(element, asked, {
    view: "dns",
    heading: "Look up a name in DNS",
    fields: [html("label", {}, "Name or IP address", name), html("label", {}, "Record type", type)],
    button: "Look up",
    hint: emptyState("See what DNS answers, and why", "You get the same answer as a DNS query from your address."),
    answer: async (question) => report(await ask("dns", question)),
    failure: "The name was not looked up",
    followsUntil: left,
  });
};

function toneOf({ verdict, rcode, records }: DnsLookup): Tone {
  if (rcode !== "NOERROR") return "bad";
  return verdict === "table" && records.length === 0 ? "warning" : TONES[verdict];
}

function report(lookup: DnsLookup): Child[] {
  const { name, type, verdict, why, answeredBy, rcode, records, remaining, command } = lookup;
  const found = records.length > 0 ? count(records.length + remaining, "record") : "the answer is empty";
  const facts = {
    Question: `${name}. ${type}`,
    Result: `${rcode}: ${MEANINGS[rcode] ?? found}`,
    "Answered by": answeredBy,
  };
  const rows = records.map((record) => [
    html("div", {}, html("code", {}, record.data), html("small", {}, record.name)),
    record.type,
    `${record.ttl} s`,
  ]);
  return [
    html(
      "p",
      { class: "verdict", role: "status" },
      tag(verdict, toneOf(lookup)),
      html("span", verdict === "copy" ? AGING : {}, why),
    ),
    html(
      "dl",
      { class: "card" },
      ...Object.entries(facts).flatMap(([term, value]) => [html("dt", {}, term), html("dd", {}, value)]),
    ),
    rows.length > 0 && table(["Answer", "Type", "Time to live"], rows, "records"),
    remaining > 0 && html("p", { class: "summary" }, `And ${count(remaining, "more record")}.`),
    html("p", { class: "summary" }, "To ask the same question from a terminal:"),
    commandLine(command, "DNS"),
  ];
}
