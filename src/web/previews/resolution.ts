// Resolves a name as the hub does, but without its cache, so that every step happens and can be drawn.

import type { SinsAnswer } from "../../api";
import type { IpAddress } from "../../base/ip/address";
import { ipv4Text } from "../../base/ip/syntax";
import { printable, quote } from "../../base/printable";
import { formatEndpoint } from "../../net/endpoint";
import { answerOf, requestFor, withAsciiDomain } from "../../sins/client";
import * as sins from "../../sins/codec";
import { addressText, answerLines, clientTitle, hopResult, hopTitle, summary } from "../../sins/hub/narration";
import type { Hop } from "../../sins/hub/trace";
import type { SinsResolution } from "../../sins/resolution";
import { ANSWERED_BY_BRIDGE } from "../../table/answerers";
import type { Backend } from "../backend";
import { HttpError } from "../http-error";
import { MAX_TEXT_BYTES } from "../parameters";
import type { Command, DisplayedTrace } from "../shapes";

const TYPES: Record<number, string> = {
  [sins.REQUEST]: "Request",
  [sins.AFFIRMATIVE]: "Affirmative",
  [sins.NEGATIVE]: "Negative",
  [sins.INCOMPATIBLE]: "Incompatible",
};
const INDICATORS: Record<number, string> = {
  [sins.NAME]: "Name",
  [sins.ADDRESS]: "Address",
  [sins.SERVICE]: "Service",
  [sins.COMMENT]: "Comment",
};

export async function resolution(
  backend: Backend,
  client: IpAddress,
  typedName: string,
  typedService: string,
): Promise<DisplayedTrace> {
  const port = backend.ports.get("sins")?.number;
  if (port === undefined) throw new HttpError(404, "SINS is off on this server; turn it on with --sins-port 42");
  const service = typedService === "" ? undefined : completeService(backend, typedService);
  const name = withAsciiDomain(typedName.replace(/(?<=[^.@])\.$/, ""));
  if (Buffer.byteLength(name) > MAX_TEXT_BYTES)
    throw new HttpError(400, `name is longer than ${MAX_TEXT_BYTES} bytes in its ASCII form`);
  const started = performance.now();
  const request = requestFor(name, service);
  const host = backend.settings.localHost;
  const hops: DisplayedTrace["hops"] = [];
  const { response, own, answeredBy } = await backend.sins.explain(request, client, host, {
    async resolve(database, domain, wanted) {
      const trace = await backend.sins.hub.trace(database, domain, wanted);
      hops.push(...trace.hops.map((hop) => displayHop(hop, domain)));
      return trace.outcome;
    },
  });
  const milliseconds = performance.now() - started;

  const answer = answerOf(response, service);
  // It is a start of the name in octets, which may end inside a character.
  answer.partialName &&= [...name].slice(0, [...textOf(answer.partialName)].length).join("");
  const isBridged = answeredBy === ANSWERED_BY_BRIDGE;
  return {
    verdict: { type: answer.type, lines: verdictLines(name, service, answer).map((line) => printable(line.trim())) },
    hub: {
      role: "AIP and DNS",
      name: backend.settings.self ?? "this server",
      address: formatEndpoint({ host, port }),
    },
    whole: {
      request: displayCommand(request),
      response: displayCommand(response),
      title: clientTitle(service),
      result: printable(summary(answer)),
      milliseconds,
    },
    ownTable: isBridged ? "not in the table, so the bridge asks the DNS" : describeTableResult(own),
    hops,
  };
}

/** A negative answer repeats the name up to the label that failed. The labels after that one name its domain. */
function verdictLines(name: string, service: string | undefined, answer: SinsAnswer): string[] {
  const lines = answerLines(name, service, answer);
  const { comment, partialName = name } = answer;
  if (comment !== sins.RESOLUTION_FAILURE || !name.startsWith(`${partialName}.`)) return lines;
  return [lines[0], `${name.slice(partialName.length + 1)} has no name ${partialName.split(/[.@]/).at(-1)}.`];
}

/** An item's content has one character for each octet. */
function textOf(octets: string): string {
  return Buffer.from(octets, "latin1").toString();
}

function completeService({ sins: { catalogue } }: Backend, text: string): string {
  const service = catalogue.complete(text);
  if (service) return service;
  throw new HttpError(400, `the service ${quote(text)} is unknown; write all three parts, as in TCP/SMTP/mail`);
}

function describeTableResult(tableResult: SinsResolution): string {
  switch (tableResult.kind) {
    case "hosts":
      return "the table has this host";
    case "implied":
      return "names lie below this domain";
    case "fault":
      return tableResult.comment;
    default: {
      const servers = tableResult.servers.map(({ ip }) => ipv4Text(ip)).join(", ");
      return `${tableResult.kind === "referral" ? tableResult.domain : "the name"} is at ${servers}`;
    }
  }
}

function displayHop(hop: Hop, domain: string): DisplayedTrace["hops"][number] {
  const { server, request, response, milliseconds } = hop;
  const [, polledAs] = sins.contentsOf(request.items, sins.NAME);
  return {
    server: { role: polledAs ? "DNS" : "AIP", name: polledAs ?? domain, address: formatEndpoint(server) },
    request: displayCommand(request),
    response: response && displayCommand(response),
    title: hopTitle(hop),
    result: printable(hopResult(hop)),
    milliseconds,
  };
}

export function displayCommand({ type, items }: sins.Command): Command {
  return {
    type: TYPES[type],
    items: items.map((item) => {
      const address = sins.decodeAddress(item);
      const content = address
        ? addressText({ ...address, address: ipv4Text(address.ip) })
        : printable(textOf(item.content));
      return { indicator: INDICATORS[item.indicator] ?? `Item ${item.indicator}`, content };
    }),
  };
}
