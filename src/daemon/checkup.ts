// Finds the troubles that show in the server's state. Each message says what is wrong, and what to do.
import { plural } from "../base/printable";
import { RECENT_MINUTES, type Trouble, type Troubles } from "../base/troubles";
import type { Backend } from "../web/backend";
import type { Status } from "../web/shapes";
import { type ProtocolCounts, sum } from "../web/status/history";
import { factsOf } from "../web/status/status";

const INTERVAL_MS = 10_000;
/** A few failures are normal on any network. */
const MIN_REQUESTS = 5;
/** The outcomes that are trouble once they reach a share of one protocol's recent requests. */
const BAD_OUTCOMES = [
  { outcomes: ["servfail", "server_failure", "tmpsys", "temporary_failure"], share: 0.1, verb: "failed" },
  { outcomes: ["refused"], share: 0.5, verb: "were refused" },
];

type Facts = Omit<Status, "trouble">;

/** Brings the list up to date, and returns the facts that it now agrees with. */
export async function checkUp(backend: Backend, troubles: Troubles): Promise<Facts> {
  const facts = { settingsFile: await backend.settingsFile(), ...factsOf(backend) };
  troubles.set("checkup", troubleIn(facts, backend.history.since(facts.uptimeSeconds - RECENT_MINUTES * 60)));
  return facts;
}

/** The log must hear of a trouble even if nobody opens the page. */
export function keepCheckingUp(backend: Backend, troubles: Troubles): void {
  const check = async () => {
    await checkUp(backend, troubles).catch(reportError);
    keepCheckingUp(backend, troubles);
  };
  setTimeout(check, INTERVAL_MS).unref();
}

export function troubleIn(facts: Facts, recent: ProtocolCounts[]): Trouble[] {
  const checks = [settings, tables, domains, forwarding, secondaries, network];
  return [...checks.flatMap((check) => [...check(facts)]), ...requests(recent)];
}

function* settings({ settingsFile }: Facts): Generator<Trouble> {
  if (settingsFile?.refusal)
    yield warning(`The settings were not reloaded: ${settingsFile.refusal}. The last good ones are still in use.`);
  else if (settingsFile?.hasChanged)
    yield {
      severity: "warning",
      message: `The settings file ${settingsFile.path} has changed, and was not reloaded. Send nicd SIGHUP.`,
    };
}

function* tables({ origins, problemCounts }: Facts): Generator<Trouble> {
  for (const { name, state, reason, entries } of origins) {
    const why = reason && `: ${reason}`;
    if (state === "waiting")
      yield error(`The table ${name} has not loaded${why}. Unknown names get a temporary error.`);
    else if (state !== "current") {
      const fault = state === "refused" ? "is refused" : "cannot be updated";
      const effect = entries > 0 ? "Its last good entries are still served." : "None of its names is served.";
      yield warning(`The table ${name} ${fault}${why}. ${effect}`);
    }
  }
  if (problemCounts.error > 0)
    yield warning(`The tables have ${plural(problemCounts.error, "error")}. See “Problems in the tables” below.`);
}

function* domains(facts: Facts): Generator<Trouble> {
  for (const { name, servers, isUp, copy } of facts.domains) {
    if (copy?.state === "refused") yield warning(`The copy of ${name} is refused: ${copy.reason}.`);
    else if (isUp === false) {
      const effect = copy?.entries ? "Its last copy is served." : "Its names get a temporary error.";
      yield warning(
        `The domain ${name} does not answer. ${effect} Check its server at ${servers.join(" or ")}, and the path to it.`,
      );
    } else if (copy?.state === "failing" && isUp) yield warning(`The copy of ${name} is out of date: ${copy.reason}.`);
  }
}

function* forwarding({ upstreams, cache }: Facts): Generator<Trouble> {
  const faults = {
    down: "did not reply to a test query. Check that server, and the network path to it.",
    declining: "replies with errors. Check that it works, and that it accepts queries from this machine.",
  };
  for (const { address, domains, state } of upstreams) {
    if (state === "up" || state === "unused") continue;
    const hasBackup = (domain: string) =>
      upstreams.some((other) => other.domains.includes(domain) && (other.state === "up" || other.state === "unused"));
    const subject = `The upstream ${address}`;
    if (domains.every(hasBackup)) yield warning(`${subject} ${faults[state]}`);
    else yield error(`Forwarding is failing. ${subject} ${state === "down" ? "is down: it " : ""}${faults[state]}`);
  }
  if ((cache?.loopSecondsAgo ?? Infinity) < RECENT_MINUTES * 60)
    yield warning("A forwarded query came back here. Give --dns-forward a server that does not forward to nicd.");
}

function* secondaries(facts: Facts): Generator<Trouble> {
  for (const { address, notify, hasLatest, isStale } of facts.secondaries) {
    if (notify === "declined")
      yield warning(
        `The secondary ${address} rejects notices of changes (NOTIFY). Let it accept them from this server.`,
      );
    if (notify === "unanswered" && !hasLatest)
      yield warning(
        `The secondary ${address} does not answer, so its copy may be out of date. Check that it is running.`,
      );
    if (notify === "acknowledged" && isStale)
      yield {
        severity: "warning",
        message: `The secondary ${address} acknowledges notices of changes (NOTIFY), but has not copied the latest change. It may hold a higher serial: then force a transfer there. Or it may connect from another source address: then the log names the address that was refused.`,
      };
  }
}

function* network({ imp }: Facts): Generator<Trouble> {
  if (imp?.state === "unheard")
    yield {
      severity: "error",
      message: `The IMP at ${imp.address} has not answered. Start it, or check --imp and --imp-port.`,
    };
  if (imp?.state === "not ready") yield error(`The IMP at ${imp.address} is down. Check its emulator.`);
}

function* requests(recent: ProtocolCounts[]): Generator<Trouble> {
  for (const { protocol, outcomes, counts } of recent) {
    const total = sum(counts);
    for (const bad of BAD_OUTCOMES) {
      const count = sum(counts.filter((_, at) => bad.outcomes.includes(outcomes[at])));
      if (count < MIN_REQUESTS || count < bad.share * total) continue;
      const share = `${count} of ${total} ${protocol} requests ${bad.verb} in the last ${RECENT_MINUTES} minutes`;
      yield {
        severity: "warning",
        subject: `${protocol} ${bad.verb}`,
        message: `${share}. See “Latest requests” on the status page.`,
      };
    }
  }
}

// These two are for what is logged where it happens, at once and with its cause.

function error(message: string): Trouble {
  return { severity: "error", message, logLine: null };
}

function warning(message: string): Trouble {
  return { severity: "warning", message, logLine: null };
}
