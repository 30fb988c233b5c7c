import { search } from "../lookup/search";
import type { HttpHandler, HttpRequest, HttpResponse } from "../net/http";
import { isMachine } from "../table/entry";
import { quote, safeJson } from "../table/printable";
import type { Backend } from "./backend";
import { requireKnownHost } from "./guards";
import { limitOf, optionalText } from "./parameters";
import { Refusal } from "./refusal";

export function pageHandler(backend: Backend): HttpHandler {
  return async (request) => {
    try {
      return await respond(request, backend);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return json(error.status, { error: error.message }, error.headers);
    }
  };
}

async function respond(request: HttpRequest, backend: Backend): Promise<HttpResponse> {
  const { method, url } = request;
  const index = backend.index();
  requireKnownHost(request, index);
  if (url.pathname !== "/api/entries") throw new Refusal(404, `there is nothing at ${quote(url.pathname)}`);
  if (method !== "GET" && method !== "HEAD") throw new Refusal(405, "use GET", { allow: "GET, HEAD" });
  const found = await backend.inTurns(search(index, optionalText(url, "q"), limitOf(url)));
  const entries = found.map((entry) => index.parse(entry));
  return json(200, {
    entries: entries.map(({ kind, addresses, names, ...rest }) => ({
      kind,
      addresses,
      names,
      ...(isMachine(kind) && rest),
    })),
  });
}

function json(status: number, value: unknown, headers: Record<string, string> = {}): HttpResponse {
  return { status, body: `${safeJson(value)}\n`, headers: { ...headers, "content-type": "application/json" } };
}
