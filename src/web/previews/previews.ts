// What each protocol answers for a name, from the code that answers it on the wire.

import { isIP } from "node:net";
import type { Router } from "../../dns/routing/router";
import { answer } from "../../hostnames/answer";
import type { HostIndex } from "../../lookup/host-index";
import { type Endpoint, formatEndpoint } from "../../net/endpoint";
import { chunksOf } from "../../net/protocol";
import { answerOf } from "../../sins/client";
import { answerLines } from "../../sins/hub/narration";
import { IPV6 } from "../../table/canonical-fields";
import { fitsDns, isWildcardName } from "../../table/name";
import type { DnsRecord } from "../../table/records/record";
import { CLASS, recordType, TYPE } from "../../table/records/types";
import type { Backend } from "../backend";
import type { Preview } from "../shapes";
import { dnsLines, reasonFor, recordTypesOf } from "./dns";
import { ien116Dump, ien116Escaped, ien116Lines, ien116Reply, ien116Result } from "./ien116";
import { displayCommand } from "./resolution";
import { SinsQuestion } from "./sins-question";

const MAX_REPLY_CHARACTERS = 8192;
/** How many of a name's entries are examined to choose the example requests. */
const MAX_EXAMINED_ENTRIES = 20;
/** Replaces the `*` of a wild card in example requests. */
const SAMPLE_LABEL = "anything";
const SAFE_IN_SHELL = /^[\w./-]+$/;
const DELEGATED = "The name is delegated, so another server gives the reply.";

interface Subject {
  backend: Backend;
  index: HostIndex;
  name: string;
  entries: number[];
  records: DnsRecord[];
}

type Ask = (subject: Subject, server: Endpoint) => { command: string; output?: string; reply: string };

/**
 * Asks no other server and counts no request. `name` must be from the table, and `asked` must be a name that this wild
 * card gives.
 */
export function previews(backend: Backend, name: string, host: string, asked?: string): Preview[] {
  const { index } = backend.store;
  const entries = [...index.named(name).take(MAX_EXAMINED_ENTRIES)];
  const example = isWildcardName(name) ? SAMPLE_LABEL + name.slice(1) : name;
  // A record's name may have any character.
  if (!SAFE_IN_SHELL.test(asked ?? example)) return [];
  const subject = { backend, index, entries, records: index.records.named(name), name: asked ?? example };
  const preview = (portName: string, flag: string, protocol: string, standard: string, ask: Ask): Preview => {
    const port = backend.ports.get(portName)?.number;
    if (port === undefined) return { protocol, standard, state: "off", flag };
    return { protocol, standard, state: "on", ...ask(subject, { host, port }) };
  };
  return [
    preview("hostnames", "--hostname-port", "Hostnames", "RFC 811", askHostnames),
    ...(backend.settings.ncp ? [overNcp(subject)] : []),
    preview("sins", "--sins-port", "SINS", "RFC 830", askSins),
    preview("sins", "--sins-port", "IEN 116", "on the SINS port", askIen116),
    preview("dns", "--dns-port", "DNS", "RFC 1035", askDns),
  ];
}

const askSins: Ask = ({ backend, name }, server) => {
  const flag = `--server ${shellWord(formatEndpoint(server))}`;
  const command = name.startsWith("-") ? `nicd resolve ${flag} -- ${name}` : `nicd resolve ${name} ${flag}`;
  const question = new SinsQuestion(backend, server.port, name);
  if (question.needsOtherServers) return { command, reply: DELEGATED };
  const response = question.response(question.tableResult, isIP(server.host) ? server.host : undefined);
  const output = clipped(answerLines(name, undefined, answerOf(response), ", or with --trace").join("\n"));
  const { type, items } = displayCommand(response);
  return {
    command,
    output,
    reply: [type, ...items.map((item) => `${item.indicator.padEnd(8)}${item.content}`)].join("\n"),
  };
};

const askDns: Ask = (subject, { host, port }) => {
  const { backend, name } = subject;
  const router = backend.dns.router as Router;
  const recordTypes = new Set(subject.records.map(({ type }) => type));
  const held = [
    ...recordTypesOf(subject.index, subject.entries),
    ...[...recordTypes].map((type) => ({ type, class: CLASS.IN })),
  ];
  const types = held.length > 0 ? held : [{ type: TYPE.A, class: CLASS.IN }];
  const questions = types.map(
    (type) =>
      `${name.startsWith("-") ? "-q " : ""}${name}. ${type.class === CLASS.CH ? "CH " : ""}${recordType(type.type).name}`,
  );
  const command = `dig +noall +answer -p ${port} @${host} ${questions.join(" ")}`;
  const reason = fitsDns(name) && reasonFor(router, name);
  if (reason === "delegated") return { command, reply: DELEGATED };
  if (reason === "delegated elsewhere")
    return { command, output: "", reply: "; REFUSED, because the name is delegated to a server outside --peers" };
  const lines = fitsDns(name)
    ? types.flatMap((type) => dnsLines(router.authority, { ...type, name }))
    : ["; the name, or a label of it, is too long for DNS"];
  return {
    command,
    output: lines.filter((line) => !line.startsWith(";")).join("\n"),
    reply: lines.join("\n"),
  };
};

const askHostnames: Ask = (subject, { host, port }) => {
  const { request, reply } = hostnamesExchange(subject);
  return { command: `printf '${request}\\r\\n' | nc ${host} ${port}`, output: reply, reply };
};

/** There is no example command, because no modern tool speaks NCP. */
function overNcp(subject: Subject): Preview {
  return { protocol: "NCP", standard: "socket 101", state: "on", reply: hostnamesExchange(subject).reply };
}

function hostnamesExchange({ index, name, entries }: Subject): { request: string; reply: string } {
  const words = ["HNAME", name, ...(entries.some((entry) => index.has(entry, IPV6)) ? ["IPV6"] : [])];
  const request = words.join(" ");
  let reply = "";
  for (const chunk of chunksOf(answer(words, index))) {
    reply += Buffer.from(chunk).toString().replaceAll("\r\n", "\n");
    if (reply.length > MAX_REPLY_CHARACTERS) return { request, reply: clipped(reply) };
  }
  return { request, reply: reply.trimEnd() };
}

const askIen116: Ask = ({ backend, index, name }, { host, port }) => {
  const command = `printf '${ien116Escaped(name)}' | nc -u -w1 ${host} ${port} | od -An -tu1 -v`;
  const result = ien116Result(index, name);
  if (result === "not_found" && backend.isDelegated(name)) return { command, reply: DELEGATED };
  const reply = ien116Reply(name, result);
  return {
    command,
    output: ien116Dump(reply),
    reply: ien116Lines(reply).join("\n"),
  };
};

function clipped(text: string): string {
  return text.length > MAX_REPLY_CHARACTERS ? `${text.slice(0, MAX_REPLY_CHARACTERS)}...` : text;
}

/** Quotes an IPv6 address, whose brackets a shell would treat as a pattern. */
function shellWord(text: string): string {
  return text.includes("[") ? `'${text}'` : text;
}
