import type { Observer } from "../net/protocol";
import { ANSWERED_BY_TABLE } from "../table/answerers";
import type { ProtocolCounts } from "../web/status/history";
import type { RecentRequests } from "../web/status/recent-requests";
import type { Log } from "./log";

/** Counts requests. If there is a query log, it also logs them, and keeps the latest for the page. */
export class RequestCounters {
  readonly protocols: ProtocolCounts[] = [];
  queryLog: Log | undefined;
  recent: RecentRequests | undefined;

  /** It logs as the fields say now. All observers of one protocol share their counts. */
  observer(protocol: string, outcomes: string[]): Observer {
    const { queryLog, recent } = this;
    const counts = this.countsOf(protocol, outcomes);
    if (!queryLog) return { counts, log: undefined };
    return {
      counts,
      log: (client, request, code, answeredBy = ANSWERED_BY_TABLE, answer, verdict) => {
        const outcome = outcomes[code];
        queryLog.query(protocol, client, request, outcome, answeredBy, answer === "blocked");
        recent?.add({ time: Date.now(), client, protocol, request, outcome, answeredBy, answer, verdict });
      },
    };
  }

  private countsOf(protocol: string, outcomes: string[]): Float64Array {
    const known = this.protocols.find((each) => each.protocol === protocol);
    if (known) return known.counts;
    const counts = new Float64Array(outcomes.length);
    this.protocols.push({ protocol, outcomes, counts });
    return counts;
  }
}
