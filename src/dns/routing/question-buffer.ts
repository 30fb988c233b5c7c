import { HEADER_BYTES, MAX_NAME_BYTES } from "../../table/records/names";
import type { UpstreamQuestion } from "../forward/question";
import type { Query } from "../query";

/** Holds one question at a time, so that a cache hit allocates nothing. */
export class QuestionBuffer {
  private readonly bytes = new Uint8Array(MAX_NAME_BYTES);
  private readonly namesByLength = Array.from({ length: MAX_NAME_BYTES + 1 }, (_, n) => this.bytes.subarray(0, n));
  private readonly question: UpstreamQuestion = { name: this.bytes, type: 0, dnssecOk: false, checkingDisabled: false };

  /** The query must have just read this message. The result is valid until the next call. */
  read(message: Uint8Array, query: Query): UpstreamQuestion {
    const { bytes, question } = this;
    const length = query.nameLength === 0 ? 1 : query.nameLength + 2;
    for (let at = 0; at < length; at++) bytes[at] = message[HEADER_BYTES + at];
    question.name = this.namesByLength[length];
    question.type = query.type;
    question.dnssecOk = query.dnssecOk;
    question.checkingDisabled = query.checkingDisabled;
    return question;
  }
}
