import { type HttpRequest, type HttpResponse, httpProtocol } from "../net/http";
import type { PortProtocols } from "../net/port";

export interface Status {
  isReady(): boolean;
  metrics(): string;
}

/** Health checks and metrics. */
export function httpProtocols(status: Status): PortProtocols {
  return { stream: httpProtocol((request) => respond(request, status), ["/healthz", "/readyz"]) };
}

function respond({ method, url }: HttpRequest, status: Status): HttpResponse {
  if (method !== "GET" && method !== "HEAD") return { status: 405, body: "use GET\n", headers: { allow: "GET, HEAD" } };
  switch (url.pathname) {
    case "/healthz":
      return { status: 200, body: "ok\n" };
    case "/readyz":
      return status.isReady() ? { status: 200, body: "ready\n" } : { status: 503, body: "not ready\n" };
    case "/metrics":
      return {
        status: 200,
        body: status.metrics(),
        headers: { "content-type": "text/plain; version=0.0.4; charset=utf-8" },
      };
    default:
      return { status: 404, body: "try /healthz, /readyz or /metrics\n" };
  }
}
