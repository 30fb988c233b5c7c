// What `resolve` prints for a person.
import type { SinsAnswer } from "../api";
import { printable } from "../base/printable";
import { type Endpoint, formatEndpoint } from "../net/endpoint";
import * as sins from "../sins/codec";
import { answerLines, clientTitle, hopResult, hopTitle, summary } from "../sins/hub/narration";
import type { Hop } from "../sins/hub/trace";
import type { Outcome } from "../sins/resolution";

function text(lines: string[]): string {
  return lines.map((line) => `${printable(line)}\n`).join("");
}

export function describeAnswer(name: string, asked: string | undefined, answer: SinsAnswer): string {
  return text(answerLines(name, asked, answer, ", or with --trace"));
}

interface AnsweredRequest {
  server: Endpoint;
  name: string;
  service: string | undefined;
  answer: SinsAnswer;
  milliseconds: number;
}

export function describeTrace({ hops, outcome }: { hops: Hop[]; outcome: Outcome }, asked: AnsweredRequest): string {
  const step = (number: number, title: string, server: Endpoint, took: number, question: string, reply: string) => [
    `${number}. ${title}`,
    `   asked ${formatEndpoint(server)}: ${question}`,
    `   after ${took.toFixed(1)} ms: ${reply}`,
  ];
  const lines = hops.flatMap((hop, at) => {
    const question = hop.request.items[0].content;
    return step(at + 1, hopTitle(hop), hop.server, hop.milliseconds, question, hopResult(hop));
  });
  if (outcome.kind === "fault" && outcome.comment === sins.REFUSED) {
    lines.push("   not followed: those servers are outside --peers; add their range to trace further");
  }
  const { server, name, service, answer, milliseconds } = asked;
  const question = [service, name].filter(Boolean).join(" for ");
  lines.push(
    ...step(
      hops.length + 1,
      `${clientTitle(service)}: the endpoint does all of the above`,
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
  return { server: formatEndpoint(server), role: hopTitle(hop), request: items, reply: hopResult(hop), milliseconds };
}
