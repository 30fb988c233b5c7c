import type { DisplayedTrace, DnsLookup, Domain, History, LatestRequests, Matches, Named, Status } from "../shapes";

interface Routes {
  entries: Matches;
  entry: Named;
  domain: Domain;
  resolve: DisplayedTrace;
  dns: DnsLookup;
  status: Status;
  history: History;
  requests: LatestRequests;
}

/** These can make the server ask other servers. */
const POSTED = ["resolve", "dns"];

/** Longer than a resolution may take. */
const TIME_LIMIT_MS = 15_000;

/** nicd is down or busy, or a proxy cannot reach it. The same request may work later. */
export class Unavailable extends Error {}

/** Throws an error whose message can be shown to the user. */
export async function ask<Route extends keyof Routes>(
  route: Route,
  parameters: Record<string, string> = {},
): Promise<Routes[Route]> {
  const options = { method: POSTED.includes(route) ? "POST" : "GET", signal: AbortSignal.timeout(TIME_LIMIT_MS) };
  const noAnswer = () => {
    throw new Unavailable("the server does not answer; it may have stopped");
  };
  const response = await fetch(`api/${route}?${new URLSearchParams(parameters)}`, options).catch(noAnswer);
  const body = await response.text().catch(noAnswer);
  if (response.ok) return JSON.parse(body);
  const isJson = response.headers.get("content-type")?.startsWith("application/json");
  const message: string = isJson ? JSON.parse(body).error.replace(/^q /, "the text ") : body;
  throw response.status >= 502 ? new Unavailable(message) : new Error(message);
}
