// What `resolve` prints for a person.
import type { SinsAnswer } from "../api";
import { type Endpoint, formatEndpoint } from "../net/endpoint";
import { answerOf } from "../sins/client";
import * as sins from "../sins/codec";
import type { Hop } from "../sins/hub/trace";
import type { Outcome } from "../sins/resolution";
import { printable } from "../table/printable";

const TRANSPORTS = new Map(Object.entries(sins.IP_PROTOCOLS).map(([name, number]) => [number, name]));
const EXPLANATIONS: Record<string, string> = {
  [sins.RESOLUTION_FAILURE]: "no such name",
  [sins.SYNTACTIC_ANOMALY]: "not a well-formed name",
  [sins.SERVER_FAILURE]: "no server could say; try again, or with --trace",
  [sins.REFUSED]: "the server may not ask on; see its --peers and --hub-clients",
};

function text(lines: string[]): string {
  return lines.map((line) => `${printable(line)}\n`).join("");
}

function addressesOf({ addresses }: SinsAnswer): string[] {
  return addresses.map(
    ({ address, protocol, port }) => `${address} ${TRANSPORTS.get(protocol) ?? protocol} port ${port}`,
  );
}

export function describeAnswer(name: string, asked: string | undefined, answer: SinsAnswer): string {
  const { type, service, comment = "Negative", partialName } = answer;
  if (type === "negative") {
    const explanation = Object.hasOwn(EXPLANATIONS, comment) ? ` (${EXPLANATIONS[comment]})` : "";
    const pointer = partialName && partialName !== name ? [`  the fault is at the end of ${partialName}`] : [];
    return text([`${name}: ${comment}${explanation}`, ...pointer]);
  }
  let headline = asked ? `${name} offers ${asked} at` : `${name} resolves to`;
  if (type === "incompatible") {
    headline = `${name} does not offer ${asked}, ${service ? `but offers ${service} at` : "nor any service of that type"}`;
  }
  const more = comment === sins.TRUNCATED ? ["and more than one command can hold"] : [];
  return text([headline, ...[...addressesOf(answer), ...more].map((line) => `  ${line}`)]);
}

interface Asked {
  server: Endpoint;
  name: string;
  service: string | undefined;
  answer: SinsAnswer;
  milliseconds: number;
}

export function describeTrace({ hops, outcome }: { hops: Hop[]; outcome: Outcome }, asked: Asked): string {
  const step = (number: number, title: string, server: Endpoint, took: number, question: string, reply: string) => [
    `${number}. ${title}`,
    `   asked ${formatEndpoint(server)}: ${question}`,
    `   after ${took.toFixed(1)} ms: ${reply}`,
  ];
  const lines = hops.flatMap((hop, at) => {
    const question = hop.request.items[0].content;
    return step(at + 1, titleOf(hop), hop.server, hop.milliseconds, question, replyOf(hop));
  });
  if (outcome.kind === "fault" && outcome.comment === sins.REFUSED) {
    lines.push("   not followed: those servers are outside --peers; add their range to trace further");
  }
  const { server, name, service, answer, milliseconds } = asked;
  const title = service ? "application to AIP (RFC 830 4.2.1)" : "AIP to DNS (RFC 830 4.2.3)";
  const question = [service, name].filter(Boolean).join(" for ");
  lines.push(
    ...step(
      hops.length + 1,
      `${title}: the endpoint does all of the above`,
      server,
      milliseconds,
      question,
      summary(answer),
    ),
  );
  return `${text(lines)}\n`;
}

export function hopAsJson(hop: Hop) {
  const { server, request, milliseconds } = hop;
  const items = request.items.map(({ content }) => content);
  return { server: formatEndpoint(server), role: titleOf(hop), request: items, reply: replyOf(hop), milliseconds };
}

function titleOf({ request: { items } }: Hop): string {
  if (items[0].indicator === sins.SERVICE) return 'AIP to AIP: "what can you do for me?" (RFC 830 4.2.2)';
  const domain = items[1].content;
  return domain === ""
    ? "the source DNS looks in its own table (RFC 830 3.2)"
    : `it polls the DNS of ${domain} (RFC 830 2.2)`;
}

function replyOf({ request, response, failure = "no response" }: Hop): string {
  if (!response) return failure;
  const [asked] = request.items;
  const answer = answerOf(response, asked.content);
  if (asked.indicator === sins.SERVICE || answer.type !== "affirmative") return summary(answer);
  const [reached = ""] = sins.contentsOf(response.items, sins.NAME);
  if (sins.hasComment(response.items, sins.TABLE)) {
    const protocols =
      sins.contentsOf(response.items, sins.SERVICE).slice(1).filter(Boolean).join(",") || "no protocols";
    const addresses = answer.addresses.map(({ address }) => address).join(", ");
    return `result: ${reached} is in its table at ${addresses}, listing ${protocols}`;
  }
  const kind = reached.length === asked.content.length ? "result" : "referral";
  return `${kind}: the DNS of ${reached} is at ${addressesOf(answer).join(", ")}`;
}

function summary(answer: SinsAnswer): string {
  if (answer.type === "negative")
    return `negative: ${answer.comment ?? "no comment"} at ${answer.partialName ?? "the request"}`;
  if (!answer.service) return "incompatible: no service of that type";
  return `${answer.type}: ${answer.service} at ${addressesOf(answer).join(", ")}`;
}
