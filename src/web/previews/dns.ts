// Asks this server's DNS authority without a socket, and shows the answer in the style of a zone file.

import type { Authority } from "../../dns/authority";
import { rcodeName } from "../../dns/constants";
import { MACHINE_TYPES, MachineRecords } from "../../dns/machine-records";
import type { Question } from "../../dns/message";
import { Query } from "../../dns/query";
import type { Route } from "../../dns/routing/route";
import type { Router } from "../../dns/routing/router";
import type { HostIndex } from "../../lookup/host-index";
import { MACHINE } from "../../table/canonical-fields";
import { dataText, typeOf } from "../../table/records/record";
import { CLASS, recordType, TYPE } from "../../table/records/types";

const MAX_RECORDS = 200;

/** The types of record that these entries give. */
export function recordTypesOf(index: HostIndex, entries: number[]): Omit<Question, "name">[] {
  const machines = entries.filter((entry) => index.roleOf(entry) === MACHINE).map((entry) => index.machine(entry));
  return MACHINE_TYPES.filter((each) => {
    const records = machines.flatMap((machine) => new MachineRecords("", 1, () => true).from(machine, each.class));
    return records.some(({ type }) => type === each.type);
  });
}

/** Why DNS answers as it does when one of the `--hub-clients` asks for this name's address. */
export function reasonFor(router: Router, name: string): Route["reason"] {
  const query = new Query().setQuestion(name, TYPE.A, CLASS.IN);
  return router.routeOf(query, router.authority.nodeAt(query), true).reason;
}

export function dnsLines(authority: Authority, question: Question): string[] {
  const className = question.class === CLASS.CH ? "CH" : "IN";
  const query = new Query().setQuestion(question.name, question.type, question.class);
  const { rcode, records } = authority.answer(query, authority.nodeAt(query), MAX_RECORDS + 1);
  const lines = records
    .slice(0, MAX_RECORDS)
    .map(
      (record) => `${question.name}. ${authority.settings.ttl} ${className} ${typeOf(record).name} ${dataText(record)}`,
    );
  if (records.length > MAX_RECORDS) return [...lines, "; and more"];
  return lines.length > 0
    ? lines
    : [`; ${className} ${recordType(question.type).name}: ${rcodeName(rcode)}, with no record`];
}
