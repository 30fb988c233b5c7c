import { UsageError } from "../../base/errors";
import { AddressSet } from "../../base/ip/ranges";
import { quote, safeJson } from "../../base/printable";
import { check, option, RANGE, repeatable, SERVER, schemaOf, timeoutOption, toggle } from "../../settings/options";
import { parseSinsServer, SinsClient, withAsciiDomain } from "../../sins/client";
import { SYNTACTIC_ANOMALY } from "../../sins/codec";
import { trace } from "../../sins/hub/trace";
import { Catalogue } from "../../sins/services";
import { type Command, EXIT } from "../command";
import { print } from "../output";
import { whileWaiting } from "../progress";
import { describeAnswer, describeTrace, hopAsJson } from "../resolve-report";

const schema = schemaOf({
  server: option(SERVER, "127.0.0.1:42", "the SINS server to ask"),
  trace: toggle("repeat the server's steps from this machine, and show each request and reply"),
  peers: repeatable(RANGE, ["127.0.0.0/8"], "the addresses that --trace may ask, besides --server"),
  timeout: timeoutOption("6"),
  json: toggle("print the answer as JSON"),
});

export const resolve: Command = {
  name: "resolve",
  operands: "NAME [SERVICE]",
  arity: [1, 2],
  summary: "ask a SINS server (RFC 830) for a name, and optionally a service",
  notes: `NAME is a domain name, or USER@DOMAIN. With a SERVICE, the server also says whether the host offers it,
and on which port. Write it as TRANSPORT/SERVICE/TYPE, such as TCP/SMTP/mail.
Standard services have short forms, such as smtp, ncp/ftp or mail.`,
  schema,
  async run(flags, [typed, given]) {
    const name = withAsciiDomain(typed);
    const options = check(schema, flags);
    const service = given === undefined ? undefined : fullServiceName(given);
    const started = performance.now();
    const client = new SinsClient(options.server, { timeoutMs: options.timeout });
    const answer = await whileWaiting(options.server, client.resolve(name, service));
    const milliseconds = performance.now() - started;

    const server = parseSinsServer(options.server);
    const traced =
      options.trace && answer.comment !== SYNTACTIC_ANOMALY
        ? await whileWaiting(
            "the servers of the trace",
            trace(server, { name, service }, new AddressSet(options.peers), AbortSignal.timeout(options.timeout)),
          )
        : undefined;
    if (options.json) {
      print(`${safeJson({ name, ...answer, hops: traced?.hops.map(hopAsJson) })}\n`);
    } else {
      if (traced) print(describeTrace(traced, { server, name, service, answer, milliseconds }));
      print(describeAnswer(name, service, answer));
    }
    return answer.type === "affirmative" ? EXIT.ok : EXIT.negative;
  },
};

function fullServiceName(text: string): string {
  const service = new Catalogue().complete(text);
  if (!service) throw new UsageError(`unknown service ${quote(text)}; write it in full, as in TCP/SMTP/mail`);
  return service;
}
