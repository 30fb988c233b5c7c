import { LOOPBACK } from "../base/ip/ranges";
import { isIP, isIPv4 } from "../base/ip/version";
import { type Endpoint, parseEndpoint } from "../net/endpoint";
import { canonicalListenAddress } from "../net/listen/addresses";
import { type ColumnChoice, FIELDS } from "../table/formats/guess/headings";
import { READABLE_FORMATS } from "../table/formats/registry";
import { isName } from "../table/name";
import {
  DNS_RECORD,
  DOMAIN_NAME,
  duration,
  eitherOf,
  integer,
  type Kind,
  needsRestart,
  oneOf,
  option,
  optional,
  optionalList,
  PATH,
  PORT,
  RANGE,
  repeatable,
  schemaOf,
  textKind,
  toggle,
  type ValuesOf,
  ZONE_NAME,
} from "./options";

const LISTENING_PORT: Kind<number | "off"> = {
  value: "PORT",
  expected: "a port from 1 to 65535, 0 for any free port, or off",
  parse: (text) => (text === "off" || text === "false" ? "off" : integer("", 0, 65535).parse(text)),
};
const LOCAL_ADDRESS = { value: "ADDRESS", expected: "an IP address without a port", parse: canonicalListenAddress };
const IPV4_ADDRESS = textKind("ADDRESS", "an IPv4 address", isIPv4);
const HOST_NAME = textKind("NAME", "a host name", isName);
const SERVICE = { value: "NAME/TYPE=PORT", expected: "a service such as MMDF/mail=1025", parse: parseService };
const DNS_SERVER: Kind<Endpoint> = {
  value: "ADDRESS[:PORT]",
  expected: "an IP address, with or without a port, as in 192.0.2.1:53, [2001:db8::1]:53 or fe80::1%eth0",
  parse: (text) => [parseEndpoint(text, 53)].find((server) => server && isIP(server.host.split("%")[0]) !== 0),
};
const UPSTREAM: Kind<Endpoint & { domain?: string }> = {
  value: "[DOMAIN=]ADDRESS[:PORT]",
  expected: `${DNS_SERVER.expected}, or a domain and such an address, as in lan=192.0.2.1`,
  parse(text) {
    const equals = text.indexOf("=");
    const server = DNS_SERVER.parse(text.slice(equals + 1));
    if (equals < 0 || !server) return server;
    const domain = DOMAIN_NAME.parse(text.slice(0, equals));
    return domain === undefined ? undefined : { ...server, domain };
  },
};
const IMP: Kind<Endpoint> = {
  value: "HOST:PORT",
  expected: "HOST:PORT",
  parse: (text) => [parseEndpoint(text, 0)].find((imp) => imp?.port),
};
const COUNT = integer("N", 1);

/** Reads `SERVICE/TYPE=PORT`. */
function parseService(text: string): { name: string; type: string; port: number } | undefined {
  const [, name, type, port] = /^([\w.-]{1,64})\/([\w.-]{1,64})=(\d{1,5})$/.exec(text) ?? [];
  return Number(port) >= 1 && Number(port) <= 65535 ? { name, type, port: Number(port) } : undefined;
}

const COLUMN: Kind<ColumnChoice> = {
  value: "FIELD=HEADING",
  expected: `FIELD=HEADING, where FIELD is ${eitherOf(FIELDS)}`,
  keepsCommas: true,
  parse(text) {
    const [, name = "", heading] = /^\s*(\w+)\s*=\s*(\S.*?)\s*$/.exec(text) ?? [];
    const field = FIELDS.find((each) => each === name.toLowerCase());
    return field && { field, heading };
  },
};

const input = {
  config: optional(PATH, "read settings from a TOML file"),
  format: optional(oneOf(READABLE_FORMATS), "the format of the table files", { fallback: "detected from the content" }),
  column: repeatable(COLUMN, [], "read a field from the spreadsheet column with this heading or number", "detected"),
  strict: toggle("refuse a table that has any damaged entry"),
};

const ports = {
  listen: needsRestart(repeatable(LOCAL_ADDRESS, ["::"], "the IP addresses to listen on", "all addresses")),
  "wait-for-addresses": needsRestart(
    toggle("start even if a --listen address does not exist yet, and serve it once it does"),
  ),
  "hostname-port": needsRestart(
    option(LISTENING_PORT, "101", "the TCP port of the Hostnames server (RFC 811), or off"),
  ),
  "sins-port": needsRestart(option(LISTENING_PORT, "42", "the port for SINS (RFC 830) and IEN 116, or off")),
  "dns-port": needsRestart(option(LISTENING_PORT, "off", "the port for DNS, usually 53")),
  "http-port": needsRestart(option(LISTENING_PORT, "off", "the port for health checks, metrics and the --web page")),
  web: toggle(
    "serve a web page with the table and the server's status, on --http-port or else on 8101",
    "true or false (--http-port sets the port of the page)",
  ),
  "fallback-ports": needsRestart(toggle("if this user may not open a port, add 10000 to it (53 becomes 10053)")),
  user: needsRestart(
    optional(
      textKind("USER[:GROUP]", "a user's name or number"),
      "switch from root to this user after opening the ports",
    ),
  ),
  "portable-io": needsRestart(toggle("turn off the faster I/O that only Linux has")),
  "log-format": option(oneOf(["text", "json"]), "text", "the format of the log"),
  "log-queries": toggle("log every request"),
};

const access = {
  allow: repeatable(RANGE, ["0.0.0.0/0", "::/0"], "answer only these clients, on every port", "everyone"),
  "trusted-clients": repeatable(
    RANGE,
    ["nearby"],
    "the clients that may use DNS forwarding, the bridge (--dns-bridge) and other SINS servers, and see the latest requests on the page",
  ),
  "hub-clients": optionalList(RANGE, "the former name of --trusted-clients", ""),
};

const oldMachines = {
  "period-clients": repeatable(RANGE, [], "clients that run software of the 1980s, and need replies that it can read"),
  imp: needsRestart(
    optional(IMP, "join an emulated ARPANET through this IMP (packet switch), and serve NCP socket 101"),
  ),
  "imp-port": needsRestart(optional(PORT, "the local UDP port that the IMP sends to")),
};

const sins = {
  self: optional(HOST_NAME, "this machine's name in the table; nicd negotiates services for that host"),
  advertise: optional(IPV4_ADDRESS, "the address that nicd gives as the server of its own domains", {
    fallback: "the listening address",
  }),
  mode: option(
    oneOf(["refer", "forward"]),
    "refer",
    "when another server asks for a delegated name, refer it onward or forward the request",
  ),
  "peer-port": optional(PORT, "the SINS port of the servers in DOMAIN entries", {
    fallback: "the same as --sins-port",
  }),
  peers: repeatable(RANGE, ["127.0.0.0/8"], "ask or copy the servers of DOMAIN entries only at these addresses"),
  service: repeatable(SERVICE, [], "add a service that clients can ask for, or change its port"),
  "cache-size": option(integer("N", 0), "10000", "how many results from other SINS servers to cache"),
  "cache-ttl": option(duration(0), "300", "how long to cache referrals and results"),
  "negative-ttl": option(duration(0), "30", "how long to cache negative results"),
  "max-resolutions": option(COUNT, "256", "how many requests may wait for other servers at once"),
};

const dns = {
  zone: repeatable(ZONE_NAME, [], "a zone that nicd is authoritative for, such as home.arpa"),
  "dns-suffix": optional(DOMAIN_NAME, "also answer for names without a dot under this domain (vax as vax.NAME)"),
  "dns-ttl": option(integer("SECONDS", 0), "300", "how long clients may cache an answer (the TTL)"),
  "dns-record": repeatable(DNS_RECORD, [], "add a record, such as CNAME, MX, SRV or TXT"),
  "dns-unblock": repeatable(DOMAIN_NAME, [], "ignore the blocking addresses 0.0.0.0 and :: in this domain"),
  "dns-forward": repeatable(
    UPSTREAM,
    [],
    "an upstream resolver for names that are not in the table, or only for DOMAIN",
  ),
  "dns-forward-private": toggle("also forward names without a dot, and reverse lookups of private addresses"),
  "dns-cache-size": option(integer("MB", 0, 4096), "16", "the size of the cache of forwarded answers; 0 turns it off"),
  "dns-bridge": toggle("let the old protocols ask the upstream resolvers for names that are not in the table"),
  "dns-secondaries": repeatable(
    DNS_SERVER,
    [],
    "a secondary server, which may transfer the zones and is notified of changes",
  ),
  "dns-name-servers": repeatable(
    DOMAIN_NAME,
    [],
    "a name server to list in the zones' NS records",
    "--self, or localhost",
  ),
};

const reloads = {
  settle: option(duration(0), "0.5", "how long a file must stay unchanged before nicd reloads it"),
  "copy-domains": toggle("copy the names of each DOMAIN entry in --peers from that domain's own server"),
  "poll-interval": option(
    duration(0.01),
    "60",
    "how often to check another server for changes, if it cannot announce them",
  ),
  "state-dir": needsRestart(
    optional(
      { ...PATH, value: "DIR" },
      "a folder for the last good copy of each remote table and domain, and the DNS serial number",
    ),
  ),
};

const limits = {
  "max-request": option(integer("BYTES", 16, 65537), "1024", "the maximum size of a request over TCP, except for DNS"),
  "request-timeout": option(duration(0.01), "30", "how long a client has to send a request"),
  "stall-timeout": option(duration(0.01), "60", "how long a client may leave a reply unread"),
  "transfer-timeout": option(duration(0.01), "3600", "the maximum time for sending one reply"),
  "max-connections": option(COUNT, "4096", "the maximum number of open TCP connections"),
  "max-client-connections": option(COUNT, "32", "the maximum number of open TCP connections from one address"),
  "client-limit-exempt": repeatable(
    RANGE,
    LOOPBACK,
    "clients that are exempt from --max-client-connections",
    "loopback",
  ),
  "udp-rate": option(COUNT, "20", "the maximum UDP replies per second to one IPv4 /24 or IPv6 /56"),
  "udp-rate-exempt": optionalList(
    RANGE,
    "clients that are exempt from --udp-rate",
    "nearby, and --trusted-clients no wider than /16 or /48",
  ),
  "shutdown-timeout": option(duration(0), "8", "how long to let replies finish after SIGTERM"),
};

/** By their headings in `--help`. */
export const SETTING_GROUPS = {
  "What to read": input,
  "Ports and the process": ports,
  "Who may use the server": access,
  "Old machines": oldMachines,
  SINS: sins,
  DNS: dns,
  "Reloads and replicas": reloads,
  Limits: limits,
};

/** Every setting of `serve`: each is a flag, a NICD_* variable and a key of the settings file. */
export const settingsSchema = schemaOf({
  ...input,
  ...ports,
  ...access,
  ...oldMachines,
  ...sins,
  ...dns,
  ...reloads,
  ...limits,
});

export type Settings = ValuesOf<typeof settingsSchema> & {
  tables: string[];
  isListenGiven: boolean;
};
