// Whether reloads under heavy load lose replies.
import { endpoint, metricOf } from "../support/nicd";
import { until } from "../support/processes";
import { freePort } from "../support/sockets";
import { start } from "./contestants";
import { percentile, printTable, target } from "./report";
import { firstAnswer, pace, saturate } from "./udp-load";
import { dnsAddresses } from "./workloads";

const RELOADS = 100;
const TIME_EVERY = 16;

export async function reloads({ title, path, hosts }) {
  const queries = dnsAddresses(hosts);
  const http = endpoint("127.0.0.1", await freePort());
  await using server = await start("nicd", "dns-port", path, `--http-port=${http.port}`);
  await firstAnswer(server.at, queries);
  await saturate(server.at, queries, 2);
  const perSecond = (await saturate(server.at, queries, 2)) / 2 / 2;
  let state = "reloading";
  const answers = pace(server.at, queries, perSecond, () => state === "reloading", TIME_EVERY);
  try {
    for (let round = 1; round <= RELOADS; round++) {
      process.kill(server.pid, "SIGHUP");
      await until(
        async () => (await Bun.sleep(100).then(() => metricOf(http, 'reloads_total{result="ok"}'))) === round,
      );
    }
  } finally {
    state = "done";
  }
  const { latencies, sent, lost } = await answers;
  const row = [perSecond, sent, lost, percentile(latencies, 0.99), percentile(latencies, 1)];
  printTable(
    `${RELOADS} reloads of ${title} at half the top rate`,
    ["queries/s", "sent", "lost", "p99 ms", "slowest ms"],
    [row],
  );
  target(`replies lost in ${RELOADS} reloads`, lost, "≤", 0);
}
