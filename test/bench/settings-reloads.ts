// A thousand reloads of the settings, each of which replaces an upstream, a secondary, a primary and a table.
import { join } from "node:path";
import { lookUp } from "../support/dns";
import { folder, ROOT } from "../support/files";
import { serveText } from "../support/nicd";
import { descriptorCount, residentMegabytes, until } from "../support/processes";
import { serveFromFile } from "../support/settings-file";
import { fakeTcp, udpSocket } from "../support/sockets";
import { manyHosts } from "../support/tables";
import { fakeUpstream, replyTo } from "../support/upstream";
import { printTable, target } from "./report";

const SAMPLES = 5;
const REFUSED = 5;
/** Lets the exchanges that are under way end. */
const REST_MS = 3000;
/** Timers cannot be counted from outside, so the server runs from its source, with a gauge inside. */
const PROGRAM = [process.execPath, "--preload", join(import.meta.dir, "heap-gauge.ts"), join(ROOT, "src/cli/main.ts")];

export async function settingsReloads(reloads = 1000) {
  using working = await fakeUpstream();
  using refusing = await fakeUpstream((asked, send) => send(replyTo(asked, { flags: REFUSED })));
  using deaf = await udpSocket();
  using broken = await fakeTcp((_, socket) => socket.destroy());
  await using primary = await serveText("192.0.2.4 far.example\n");
  const shelf = folder({ more: "192.0.2.5 more.example\n" });
  const files = { hosts: `DOMAIN : 127.0.0.1 : GONE :\n${manyHosts(2000)}` };
  const base = { zone: ["example"], "dns-forward": [working], peers: ["none"], advertise: "192.0.2.1", web: true };
  await using server = await serveFromFile(files, base, { program: PROGRAM });
  // All of these keep a timer or a socket for as long as they are in use.
  const busy = (round) => ({
    tables: ["hosts", shelf, `nic://${primary.hostnames}/example`, `nic://${broken}/broken`],
    "dns-forward": [refusing],
    "dns-secondaries": [`127.0.0.1:${deaf.socket.address().port}`],
    "dns-record": [`r${round}.example TXT ${round}`],
    peers: ["127.0.0.1"],
    "peer-port": deaf.socket.address().port,
    "log-queries": true,
    "udp-rate": round,
  });

  const samples = [];
  for (let round = 1; round <= reloads; round++) {
    await server.change(round % 2 ? busy(round) : {});
    await lookUp(server.dns, `n${round}.example.org`);
    if (round % (reloads / SAMPLES) === 0) samples.push({ round, ...(await measure(server)) });
  }
  const heard = () => refusing.probes.length + deaf.received.length + broken.requests.length;
  const heardBefore = heard();
  await Bun.sleep(REST_MS);

  const head = ["reloads", "timers", "objects", "heap MB", "resident MB", "descriptors"];
  printTable("Reloads of the settings", head, samples.map(Object.values));
  const [warm, last] = [samples[1], samples.at(-1)];
  const growth = (figure) => last[figure] - warm[figure];
  // A few timers come and go in an idle server. A leak would add hundreds.
  target("timers gained over the reloads", growth("timers"), "≤", 5);
  target("descriptors gained over the reloads", growth("descriptors"), "≤", 0);
  target("objects gained for each reload", growth("objects") / growth("round"), "≤", 1);
  target("memory after the reloads / once warm", last.resident / warm.resident, "≤", 1.1);
  target("requests to servers that are no longer in the settings", heard() - heardBefore, "≤", 0);
}

async function measure(server) {
  await Bun.sleep(REST_MS);
  const from = server.log.length;
  server.child.kill("SIGUSR2");
  const [, gauge] = await until(() => /^heap (.*)\n/m.exec(server.log.slice(from)));
  return { ...JSON.parse(gauge), resident: residentMegabytes(server.pid), descriptors: descriptorCount(server.pid) };
}
