import type { Ticker } from "../../base/clocks";
import { type Logger, sparingWarner } from "../../base/logger";
import type { Attempt } from "../../net/client/attempt";
import type { HealthEvent } from "../../net/client/health";
import { Prober } from "../../net/client/prober";
import { UdpRequest } from "../../net/client/udp";
import { type Endpoint, formatEndpoint } from "../../net/endpoint";
import { RCODE, RD } from "../constants";
import { encode, type Question } from "../message";
import { randomId } from "../wire";
import { rcodeOfReply } from "./answer";
import { type Asked, type QueryFormat, upstreamQuery } from "./question";

const PROBE_RESEND_MS = 700;
/** How long a server's query format is remembered. */
const FORMAT_MS = 600_000;
const WARNINGS = {
  down: "is down: it did not reply to a test query; check that server and the path to it",
  declining: "is declining: it replies to a test query with an error; check that it works and admits this machine",
};

/** Upstreams that can answer the same names, in order of preference. Answers are cached under the group's ID. */
export type UpstreamGroup = Upstream[] & { id: number };

/** One server that queries are forwarded to. */
export class Upstream extends Prober {
  readonly name: string;
  readonly exchanges = { answered: 0, declined: 0, failed: 0 };
  /** The latest questions of clients that it did and did not answer. */
  lastAnswered: Asked | undefined;
  lastFailed: Asked | undefined;
  /** When it last answered a client's question or a probe, by `performance.now`. */
  answeredAt: number | undefined;
  probeQuestions: Question[] = [];
  private format: QueryFormat = "marked";
  private formatExpires = 0;
  private loggedState = "up";
  private readonly warn: (message: string) => boolean;

  constructor(
    readonly server: Endpoint,
    ticker: Ticker,
    private readonly log: Logger,
    private readonly onReturn: () => void,
  ) {
    super(ticker);
    this.warn = sparingWarner(log);
    this.name = formatEndpoint(server);
  }

  /** The format that it is known to accept. */
  formatAt(now: number): QueryFormat | undefined {
    return now < this.formatExpires ? this.format : undefined;
  }

  /** A reduced format is not renewed, so that the full one is tried again in time. */
  recordFormat(format: QueryFormat, now: number): void {
    if (format !== "marked" && format === this.formatAt(now)) return;
    this.format = format;
    this.formatExpires = now + FORMAT_MS;
  }

  override record(event: HealthEvent): void {
    const before = this.health;
    super.record(event);
    if (event === "answer" || event === "probe answered") this.answeredAt = performance.now();
    const { state } = this.health;
    if (state === "up" && (before.state === "down" || before.state === "declining")) this.onReturn();
    // It may have been replaced by a server that drops this format.
    if (state === "down") this.formatExpires = 0;
    // It answers the plain probe after it left a richer query unanswered, so it may have begun to drop those.
    if (event === "probe answered" && before.slowUntil > 0 && this.format !== "plain") this.formatExpires = 0;
    this.logState();
  }

  /**
   * The probe has no EDNS, so that even an old server answers it. A server may refuse all but its own domains, so after
   * a refusal the probe goes on with its next question.
   */
  protected sendProbe(): Attempt {
    const id = randomId();
    const ofClients = [this.lastAnswered, this.lastFailed].filter((asked) => asked !== undefined);
    const queries = [
      ...this.probeQuestions.map((question) => encode({ id, flags: RD, questions: [question] })),
      ...ofClients.map((asked) => upstreamQuery(id, asked, "plain").slice()),
    ];
    const onResult = (rcode: number) => {
      queries.shift();
      if (rcode === RCODE.REFUSED && queries.length > 0) request = send();
      else this.record(rcode === RCODE.NOERROR || rcode === RCODE.NXDOMAIN ? "probe answered" : "probe declined");
    };
    const send = (): Attempt =>
      new UdpRequest(
        this.server,
        { request: () => queries[0], pauseMs: () => PROBE_RESEND_MS, accept: (reply) => rcodeOfReply(reply, id) },
        { onResult, onError: () => this.record("probe lost") },
      );
    let request = send();
    return { close: () => request.close() };
  }

  private logState(): void {
    const { state } = this.health;
    if (state === this.loggedState || state === "unused") return;
    if (state === "up") this.log.info(`the upstream ${this.name} answers again`);
    else if (!this.warn(`the upstream ${this.name} ${WARNINGS[state]}`)) return;
    this.loggedState = state;
  }
}
