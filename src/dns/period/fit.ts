// Fits a reply for a period client. Some cannot use TCP, and others crash on a TCP reply longer than a datagram.

import type { DnsRecord } from "../../table/records/record";
import { TYPE } from "../../table/records/types";
import { RCODE } from "../constants";
import { fit, fitsIn } from "../fit";
import type { Question, Sections } from "../message";
import type { Content } from "../packed";

/** DEC's resolver for TOPS-20 takes a reply with more answers for a format error. Aliases count too. */
export const MAX_ADDRESS_ANSWERS = 8;

/** Whether part of a set of this type is as good as the whole: a client needs only one address, or one name. */
export function mayCut(type: number): boolean {
  return type === TYPE.A || type === TYPE.AAAA || type === TYPE.PTR;
}

/** Whether the reply says that the name, or the type that was asked for, does not exist. Aliases may come first. */
export function isDenial({ rcode, answers }: Content, type: number): boolean {
  if (rcode !== RCODE.NOERROR) return rcode === RCODE.NXDOMAIN;
  return !answers.some((record) => type === TYPE.ANY || record.type === type);
}

/** Undefined if fitting in `room` bytes would lose a record that may not be cut, or a whole set. */
export function fitForPeriod(content: Content, question: Question, room: number): Sections | undefined {
  const kept = fitInBytes(content, question, room);
  return kept && { ...kept, answers: withFewAddresses(kept.answers, question, room) };
}

function withFewAddresses(answers: DnsRecord[], question: Question, room: number): DnsRecord[] {
  const addresses = answers.filter(({ type }) => type === TYPE.A);
  if (addresses.length === 0) return answers;
  const places = MAX_ADDRESS_ANSWERS - (answers.length - addresses.length);
  const direct = places < 1 && withoutAliases(answers, question, room);
  if (direct) return direct.slice(0, MAX_ADDRESS_ANSWERS);
  const surplus = new Set(addresses.slice(Math.max(places, 1)));
  return answers.filter((record) => !surplus.has(record));
}

function fitInBytes(content: Content, question: Question, room: number): Sections | undefined {
  const whole = fit(content, question, room, false);
  if (whole) return whole;
  // A denial means the same without the aliases that led to it.
  const isEmpty = mayCut(question.type) && isDenial(content, question.type);
  const answers =
    cutLastSet(content.answers, question, room) ?? (isEmpty ? [] : withoutAliases(content.answers, question, room));
  return answers && { answers, authorities: [], additionals: [] };
}

function cutLastSet(answers: DnsRecord[], question: Question, room: number): DnsRecord[] | undefined {
  const kept = leading(answers, question, room);
  const type = kept.at(-1)?.type ?? 0;
  const lost = answers.slice(kept.length);
  return mayCut(type) && lost.length > 0 && lost.every((record) => record.type === type) ? kept : undefined;
}

/** For a chain of aliases so long that it leaves no room: gives the addresses to the name that was asked. */
function withoutAliases(answers: DnsRecord[], question: Question, room: number): DnsRecord[] | undefined {
  if (question.type !== TYPE.A && question.type !== TYPE.AAAA) return undefined;
  const ttl = Math.min(...answers.map((record) => record.ttl));
  const addresses = answers
    .filter(({ type }) => type === question.type)
    .map(({ data }) => ({ ...question, ttl, data }));
  return addresses.length > 0 ? leading(addresses, question, room) : undefined;
}

/** The first records, as many as fit. */
function leading(records: DnsRecord[], question: Question, room: number): DnsRecord[] {
  let [fitting, tooMany] = [0, records.length + 1];
  while (tooMany - fitting > 1) {
    const count = (fitting + tooMany) >> 1;
    if (fitsIn(records.slice(0, count), question, room)) fitting = count;
    else tooMany = count;
  }
  return records.slice(0, fitting);
}
