import { quote, safeJson } from "../base/printable";
import { runInSteps } from "../base/scheduler";
import { spelling } from "../base/spelling";
import type { HttpHandler, HttpRequest, HttpResponse } from "../net/http/http";
import { asciiName } from "../table/name";
import { assets } from "./assets";
import type { Backend } from "./backend";
import { dnsLookup } from "./dns-lookup/lookup";
import { domainOf } from "./domains";
import { entriesNamed, foundJson } from "./entries";
import { GUARD_HEADERS, knownHost, requireSameOrigin, UnknownHost } from "./guards";
import { HttpError } from "./http-error";
import { limitOf, optionalText, requiredText } from "./parameters";
import { resolution } from "./previews/resolution";
import { status } from "./status/status";
import { unknownHostPage } from "./unknown-host";

const MAX_SCANS = 32;
const MAX_RESOLUTIONS = 4;
const JSON_TYPE = "application/json";
/** The page about an unknown host name needs these, and they say nothing about the table. */
const FOR_ANY_HOST = ["/page/style.css", "/page/icon.svg"];

interface Route {
  methods: string[];
  type: string;
  body(request: HttpRequest, host: string): string | Promise<string>;
}

/** The page and its JSON routes. */
export function pageHandler(backend: Backend): HttpHandler {
  const routes = new Map(Object.entries(jsonRoutes(backend)));
  const ready = Promise.all([assets(), backend.started]).then(([files]) => {
    for (const [path, { type, body }] of files) routes.set(path, { ...get(() => body), type });
  });

  return async (request) => {
    await ready;
    const path = request.url.pathname;
    try {
      const host = FOR_ANY_HOST.includes(path) ? "" : knownHost(request, backend.store.index);
      const route = routes.get(path);
      if (!route) throw new HttpError(404, `there is nothing at ${quote(path)}; the page is at /`);
      const { methods, type } = route;
      if (!methods.includes(request.method))
        throw new HttpError(405, `this path does not accept ${request.method}; use ${methods[0]}`, {
          allow: methods.join(", "),
        });
      return response(200, type, await route.body(request, host));
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      if (error instanceof UnknownHost && !path.startsWith("/api/"))
        return response(error.status, "text/html", unknownHostPage(error.message));
      return response(error.status, JSON_TYPE, safeJson({ error: error.message }), error.headers);
    }
  };
}

/**
 * Scripts may rely on /api/entries. The other routes exist for the page, and may change with it. Replies are typed in
 * shapes.ts, and an error is `{ error }` with status 400, 403, 404, 405 or 503. While part of the table has not loaded,
 * an unknown entry or domain gets 503 instead of 404.
 *
 *   GET  /api/entries?q=TEXT&offset=N&limit=N     or system=, machine= or first=hosts in place of q
 *   GET  /api/entry?name=NAME&offset=N&limit=N    20 entries by default, and each protocol's reply
 *   GET  /api/domain?name=NAME&after=PLACE        pass `next.after` to get more
 *   GET  /api/status                              with the first 200 problems
 *   GET  /api/history                             each protocol's total, every 10 seconds for an hour
 *   GET  /api/requests?q=TEXT&limit=N             the latest requests that match every word; details=true adds `answer`
 *   POST /api/dns?name=NAME&type=TYPE             up to 100 records, and the reason for the answer
 *   POST /api/resolve?name=NAME&service=SERVICE   every message of a SINS resolution
 */
function jsonRoutes(backend: Backend): Record<string, Route> {
  const scans = new ConcurrencyLimit(MAX_SCANS, "searches");
  const resolutions = new ConcurrencyLimit(MAX_RESOLUTIONS, "resolutions");
  const lookups = new ConcurrencyLimit(MAX_RESOLUTIONS, "DNS lookups");
  const requireTrustedClient = ({ client }: HttpRequest, action: string) => {
    if (backend.sins.trustedClients.has(client)) return;
    throw new HttpError(
      403,
      `only the ${spelling.trustedClients} may ${action}; to allow this machine, add ${client.text} to that flag, and keep the ranges that it has now (nearby by default)`,
    );
  };
  const scan = <Result>(work: Iterator<unknown, Result>) => scans.run(() => runInSteps(work));
  return {
    "/api/entries": get(({ url }) => scan(foundJson(backend, url))),
    "/api/entry": get(async ({ url, client }, host) => safeJson(await entriesNamed(backend, url, { client, host }))),
    "/api/domain": get(async ({ url }) => {
      const name = asciiName(optionalText(url, "name")).replace(/\.$/, "");
      const after = url.searchParams.get("after") ?? "";
      return safeJson(await scan(domainOf(backend.store.index, name, after, limitOf(url))));
    }),
    "/api/status": get(async ({ client }) => safeJson(await status(backend, backend.sins.trustedClients.has(client)))),
    "/api/history": get(() => safeJson(backend.history.totals())),
    "/api/requests": get((request) => {
      const { recentRequests } = backend;
      if (!recentRequests) throw new HttpError(404, "requests are not recorded; start nicd with --log-queries");
      requireTrustedClient(request, "see the latest requests");
      const { url } = request;
      const withDetails = url.searchParams.get("details") === "true";
      return safeJson(recentRequests.page(optionalText(url, "q"), limitOf(url), withDetails));
    }),
    "/api/dns": post(async ({ url, client }, host) => {
      const [name, type] = [requiredText(url, "name"), optionalText(url, "type")];
      return safeJson(await lookups.run(() => dnsLookup(backend, { client, host }, name, type)));
    }),
    "/api/resolve": post(async (request) => {
      requireTrustedClient(request, "make nicd ask other servers");
      const [name, service] = [requiredText(request.url, "name"), optionalText(request.url, "service")];
      return safeJson(await resolutions.run(() => resolution(backend, request.client, name, service)));
    }),
  };
}

/** A route that can make nicd ask other servers, so other sites must not be able to call it. */
function post(body: Route["body"]): Route {
  return {
    methods: ["POST"],
    type: JSON_TYPE,
    body(request, host) {
      requireSameOrigin(request);
      return body(request, host);
    },
  };
}

function get(body: Route["body"]): Route {
  return { methods: ["GET", "HEAD"], type: JSON_TYPE, body };
}

function response(status: number, type: string, body: string, headers?: Record<string, string>): HttpResponse {
  return { status, body, headers: { ...GUARD_HEADERS, ...headers, "content-type": `${type}; charset=utf-8` } };
}

/** Limits how many jobs of one kind run at once. A job keeps running even if its client disconnects. */
class ConcurrencyLimit {
  private running = 0;

  constructor(
    private readonly limit: number,
    private readonly kind: string,
  ) {}

  async run<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.running === this.limit) {
      throw new HttpError(503, `${this.limit} ${this.kind} are already running; try again in a moment`, {
        "retry-after": "1",
      });
    }
    this.running++;
    try {
      return await work();
    } finally {
      this.running--;
    }
  }
}
