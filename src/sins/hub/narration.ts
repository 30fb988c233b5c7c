// Describes a resolution and its hops in words, for the command line and the page.
import type { SinsAnswer } from "../../api";
import { answerOf } from "../client";
import * as sins from "../codec";
import type { Hop } from "./trace";

const TRANSPORTS = new Map(Object.entries(sins.IP_PROTOCOLS).map(([name, number]) => [number, name]));
const EXPLANATIONS: Record<string, string> = {
  [sins.RESOLUTION_FAILURE]: "no such name",
  [sins.SYNTACTIC_ANOMALY]: "not a well-formed name",
  [sins.SERVER_FAILURE]: "no server could say; try again",
  [sins.REFUSED]: "the server may not ask other servers; see its --peers and --trusted-clients",
};

export function addressText({ address, protocol, port }: SinsAnswer["addresses"][number]): string {
  return `${address} ${TRANSPORTS.get(protocol) ?? protocol} port ${port}`;
}

function addressesOf({ addresses }: SinsAnswer): string[] {
  return addresses.map(addressText);
}

/** Returns a headline and indented details. `remedy` is appended to the advice to try again. */
export function answerLines(name: string, asked: string | undefined, answer: SinsAnswer, remedy = ""): string[] {
  const { type, service, comment = "Negative", partialName } = answer;
  if (type === "negative") {
    const more = comment === sins.SERVER_FAILURE ? remedy : "";
    const explanation = Object.hasOwn(EXPLANATIONS, comment) ? ` (${EXPLANATIONS[comment]}${more})` : "";
    const pointer = partialName && partialName !== name ? [`  the fault is at the end of ${partialName}`] : [];
    return [`${name}: ${comment}${explanation}`, ...pointer];
  }
  let headline = asked ? `${name} offers ${asked} at` : `${name} resolves to`;
  if (type === "incompatible") {
    headline = `${name} does not offer ${asked}, ${service ? `but offers ${service} at` : "nor any service of that type"}`;
  }
  const more = comment === sins.TRUNCATED ? ["and more than one command can hold"] : [];
  return [headline, ...[...addressesOf(answer), ...more].map((line) => `  ${line}`)];
}

/** The title of the exchange between a client and its endpoint. */
export function clientTitle(service: string | undefined): string {
  return service ? "application to AIP (RFC 830 4.2.1)" : "AIP to DNS (RFC 830 4.2.3)";
}

export function hopTitle({ request: { items } }: Hop): string {
  if (items[0].indicator === sins.SERVICE) return 'AIP to AIP: "what can you do for me?" (RFC 830 4.2.2)';
  const domain = items[1].content;
  return domain === ""
    ? "the source DNS looks in its own table (RFC 830 3.2)"
    : `it polls the DNS of ${domain} (RFC 830 2.2)`;
}

export function hopResult({ request, response, failure = "no response" }: Hop): string {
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

export function summary(answer: SinsAnswer): string {
  if (answer.type === "negative")
    return `negative: ${answer.comment ?? "no comment"} at ${answer.partialName ?? "the request"}`;
  if (!answer.service) return "incompatible: no service of that type";
  return `${answer.type}: ${answer.service} at ${addressesOf(answer).join(", ")}`;
}
