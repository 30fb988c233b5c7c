// An entry's cards: a command for each protocol, and what it prints for the visitor. The replies come from a dry run.

import { ByteWriter } from "../../base/byte-writer";
import { IpAddress } from "../../base/ip/address";
import { isIP } from "../../base/ip/version";
import { printable } from "../../base/printable";
import { rcodeName } from "../../dns/constants";
import { MACHINE_TYPES, MachineRecords } from "../../dns/machine-records";
import { parse, type Question } from "../../dns/message";
import { wordsOf } from "../../dns/routing/words";
import { encodeNameRequest, itemLines } from "../../ien116/codec";
import type { HostIndex } from "../../lookup/host-index";
import { type Endpoint, formatEndpoint } from "../../net/endpoint";
import { chunksOf, REPLY_ROOM } from "../../net/protocol";
import { answerOf, requestFor } from "../../sins/client";
import { answerLines } from "../../sins/hub/narration";
import { IPV6, MACHINE } from "../../table/canonical-fields";
import { fitsDns, isWildcardName } from "../../table/name";
import { type DnsRecord, dataText, typeOf } from "../../table/records/record";
import { CLASS, recordType, TYPE } from "../../table/records/types";
import type { Backend } from "../backend";
import { digQuery, type Visitor } from "../dns-lookup/lookup";
import type { Named, Preview } from "../shapes";
import { type DryRun, WouldAsk } from "./dry-run";
import { displayCommand } from "./resolution";

const MAX_REPLY_CHARACTERS = 8192;
/** How many of a name's entries are examined to choose the example requests. */
const MAX_EXAMINED_ENTRIES = 20;
/** Replaces the `*` of a wild card in example requests. */
const SAMPLE_LABEL = "anything";
const SAFE_IN_SHELL = /^[\w./-]+$/;
const OCTETS_PER_LINE = 16;

interface Subject {
  run: DryRun;
  client: IpAddress;
  localHost: string;
  index: HostIndex;
  name: string;
  entries: number[];
  records: DnsRecord[];
}

interface Example {
  command?: string;
  ask(): Promise<{ output: string; reply: string; why?: string }>;
}

type ExampleFor = (subject: Subject, server: Endpoint) => Example;

/** The table must have `name`, or else the name in `via`. */
export async function previews(
  backend: Backend,
  { name: asked, via }: Pick<Named, "name" | "via">,
  visitor: Visitor,
): Promise<Preview[]> {
  const { index } = backend.store;
  const name = via?.name ?? asked;
  const example = isWildcardName(asked) ? SAMPLE_LABEL + asked.slice(1) : asked;
  // A record's name may have any character.
  if (!SAFE_IN_SHELL.test(example)) return [];
  const entries = [...index.named(name).take(MAX_EXAMINED_ENTRIES)];
  const { client, host } = visitor;
  const subject = {
    run: backend.dryRun(),
    client,
    localHost: backend.settings.localHost,
    index,
    entries,
    records: index.records.named(name),
    // A wild card gives its names in every protocol, but the suffix does so only in DNS.
    name: via?.rule === "suffix" ? name : example,
  };
  const onPort = (portName: string, flag: string, protocol: string, standard: string, exampleFor: ExampleFor) => {
    const port = backend.ports.get(portName)?.number;
    if (port === undefined) return { protocol, standard, state: "off" as const, flag };
    return card(protocol, standard, exampleFor(subject, { host, port }));
  };
  const imp = backend.ncp()?.settings.imp.host;
  return Promise.all([
    onPort("hostnames", "--hostname-port", "Hostnames", "RFC 811", hostnames),
    // No modern tool speaks NCP, so there is no command. Its hosts count as their IMP.
    ...(imp
      ? [card("NCP", "socket 101", { ask: () => askHostnames({ ...subject, client: IpAddress.parse(imp) }) })]
      : []),
    onPort("sins", "--sins-port", "SINS", "RFC 830", sins),
    onPort("sins", "--sins-port", "IEN 116", "on the SINS port", ien116),
    onPort("dns", "--dns-port", "DNS", "RFC 1035", (_, server) => dns({ ...subject, name: example }, server)),
  ]);
}

async function card(protocol: string, standard: string, { command, ask }: Example): Promise<Preview> {
  const heading = { protocol, standard, state: "on" as const, command };
  try {
    const { output, reply, why } = await ask();
    return { ...heading, output: clipped(output), reply: clipped(reply), why };
  } catch (error) {
    if (error instanceof WouldAsk) return { ...heading, reply: error.message };
    throw error;
  }
}

function clipped(text: string): string {
  return text.length > MAX_REPLY_CHARACTERS ? `${text.slice(0, MAX_REPLY_CHARACTERS)}...` : text;
}

const hostnames: ExampleFor = (subject, { host, port }) => ({
  command: `printf '${hostnamesRequest(subject)}\\r\\n' | nc ${host} ${port}`,
  ask: () => askHostnames(subject),
});

function hostnamesRequest({ index, name, entries }: Subject): string {
  return `HNAME ${name}${entries.some((entry) => index.has(entry, IPV6)) ? " IPV6" : ""}`;
}

async function askHostnames(subject: Subject) {
  const request = Buffer.from(`${hostnamesRequest(subject)}\r\n`);
  const reply = await subject.run.hostnames.respond(request, subject.client, { localAddress: "" });
  let text = "";
  for (const chunk of chunksOf(reply ?? [])) {
    text += Buffer.from(chunk).toString().replaceAll("\r\n", "\n");
    if (text.length > MAX_REPLY_CHARACTERS) break;
  }
  return { output: text.trimEnd(), reply: text.trimEnd() };
}

const sins: ExampleFor = ({ run, client, name, localHost }, server) => {
  // A shell would treat the brackets of an IPv6 address as a pattern.
  const flag = `--server ${formatEndpoint(server).replace(/^\[.*/, "'$&'")}`;
  return {
    command: name.startsWith("-") ? `nicd resolve ${flag} -- ${name}` : `nicd resolve ${name} ${flag}`,
    async ask() {
      const response = await run.sins(requestFor(name), client, isIP(server.host) ? server.host : localHost);
      const { type, items } = displayCommand(response);
      return {
        output: answerLines(name, undefined, answerOf(response), ", or with --trace").join("\n"),
        reply: [type, ...items.map((item) => `${item.indicator.padEnd(8)}${item.content}`)].join("\n"),
      };
    },
  };
};

const ien116: ExampleFor = ({ run, client, name }, { host, port }) => {
  const request = encodeNameRequest(name);
  const header = [...request.subarray(0, -name.length)].map((octet) => `\\${octet.toString(8).padStart(3, "0")}`);
  return {
    command: `printf '${header.join("")}${name}' | nc -u -w1 ${host} ${port} | od -An -tu1 -v`,
    async ask() {
      const out = new ByteWriter(REPLY_ROOM);
      const reply = Buffer.from((await run.ien116.respond(request, out, client, "")) ?? out.bytes.subarray(0, out.at));
      const cells = [...reply].map((octet) => `${octet}`.padStart(4));
      return {
        output: cells.map((cell, at) => (at > 0 && at % OCTETS_PER_LINE === 0 ? `\n${cell}` : cell)).join(""),
        reply: itemLines(reply).join("\n"),
      };
    },
  };
};

const dns: ExampleFor = (subject, { host, port }) => {
  const { name } = subject;
  const questions = questionsFor(subject);
  const words = questions.map(
    (each) =>
      `${name.startsWith("-") ? "-q " : ""}${name}. ${each.class === CLASS.CH ? "CH " : ""}${recordType(each.type).name}`,
  );
  return {
    command: `dig +noall +answer -p ${port} @${host} ${words.join(" ")}`,
    async ask() {
      if (!fitsDns(name)) return { output: "", reply: "; the name, or a label of it, is too long for DNS" };
      const answers = await Promise.all(questions.map((question) => askDns(subject, question)));
      const lines = answers.flatMap((each) => each.lines);
      const why = [...new Set(answers.map((each) => each.why))].join(" ");
      return { output: lines.filter((line) => !line.startsWith(";")).join("\n"), reply: lines.join("\n"), why };
    },
  };
};

/** One for each type of record that the name's entries and records give. */
function questionsFor({ index, name, entries, records }: Subject): Question[] {
  const machines = entries.filter((entry) => index.roleOf(entry) === MACHINE).map((entry) => index.machine(entry));
  const ofMachines = MACHINE_TYPES.filter((each) =>
    machines
      .flatMap((machine) => new MachineRecords("", 1, () => true).from(machine, each.class))
      .some(({ type }) => type === each.type),
  );
  const ofRecords = [...new Set(records.map(({ type }) => type))].map((type) => ({ type, class: CLASS.IN }));
  const held = [...ofMachines, ...ofRecords];
  return (held.length > 0 ? held : [{ type: TYPE.A, class: CLASS.IN }]).map((each) => ({ ...each, name }));
}

async function askDns({ run, client }: Subject, question: Question) {
  const { reply, decision } = await run.dns.explain(digQuery(question), client);
  const { why } = wordsOf(decision);
  const className = question.class === CLASS.CH ? "CH" : "IN";
  const lines = (parse(reply)?.answers ?? []).map(
    (record) => `${record.name}. ${record.ttl} ${className} ${typeOf(record).name} ${printable(dataText(record))}`,
  );
  if (lines.length > 0) return { lines, why };
  const [rcode, asked] = [rcodeName(reply[3] & 15), `${className} ${recordType(question.type).name}`];
  return { lines: [rcode === "REFUSED" ? `; REFUSED for ${asked}` : `; ${asked}: ${rcode}, with no record`], why };
}
