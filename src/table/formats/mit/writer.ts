import { familyOf } from "../../address";
import type { Entry } from "../../entry";
import { CHAOSNET } from "../its/addresses";
import { filterFor, withLoadableIdentity } from "../its/loadable";
import type { OnOmission, StartWriter } from "../writer";

const HEADER = "; -*- Mode: Fundamental; -*-\n; A host table in the format of RFC 752. Written by nicd.\n";
/** Printable ASCII without a blank or a separator. */
const WORD = /^(?!.*[,:;[\]])[!-~]*$/;
const SERVICE = /(^|\/)(TELNET|SUPDUP|FTP|SMTP)$/i;
const TIME_SHARING_SYSTEM = /^(ITS|TENEX|TOPS-?[12]0|WAITS|MULTICS|UNIX|VMS)/i;

/** Writes the MIT/Stanford format of RFC 752. */
export const writeMit: StartWriter = (out, omit) => {
  out.text(HEADER);
  // Today network 10 is a private one, so it gets the ARPANET's notation only if the table gives it that name.
  let hasArpanet = false;
  return {
    entry(entry) {
      const line = entry.kind === "NET" ? netLine(entry, omit) : hostLine(entry, hasArpanet, omit);
      if (!line) return;
      hasArpanet ||= /^NET ARPA(NET)?,\t10$/i.test(line);
      if (/[a-z]/.test(line)) omit("lower-case letters (written in upper case)", entry.names[0]);
      out.text(`${line.toUpperCase()}\n`);
    },
  };
};

function netLine(entry: Entry, omit: OnOmission): string | undefined {
  const net = withLoadableIdentity(entry, omit, (address) => networkNumber(address) !== undefined);
  return net && `NET ${net.names[0]},\t${networkNumber(net.addresses[0])}`;
}

/** The format predates address classes: a network is one octet, or a larger number outside the Internet. */
function networkNumber(address: string): string | undefined {
  if (address === CHAOSNET) return "7";
  const unternet = /^UN (\d+)$/.exec(address)?.[1];
  return Number(unternet) > 255 ? unternet : /^(\d+)\.0\.0\.0$/.exec(address)?.[1];
}

function hostLine(entry: Entry, hasArpanet: boolean, omit: OnOmission): string | undefined {
  const host = withLoadableIdentity(entry, omit);
  if (!host) return undefined;
  const [name, ...nicknames] = host.names;
  if (host.kind === "GATEWAY") omit("the keyword GATEWAY (written as HOST)", name);
  if (host.protocols.length > 0) omit("protocols", name);
  const keep = filterFor(host, omit);
  const word = (text: string) => keep("a machine or system that is not one ASCII word", [text], () => WORD.test(text));
  const addresses = host.addresses.map((address) => spell(address, hasArpanet));
  const fields = [
    addresses.length > 1 ? `[${addresses.join()}]` : addresses[0],
    statusOf(host),
    word(host.system).join(),
    word(host.machine).join(),
    nicknames.length > 0 ? `[${nicknames.join()}]` : "",
  ];
  return `HOST ${name},\t${fields.slice(0, fields.findLastIndex(Boolean) + 1).join()}`;
}

/** `INTERNET` is the Lisp machines' addition to RFC 752. */
function spell(address: string, hasArpanet: boolean): string {
  if (familyOf(address) !== "ipv4") return address;
  const arpanet = hasArpanet && /^10\.(\d+)\.0\.(\d+)$/.exec(address);
  return arpanet ? `${arpanet[1]}/${arpanet[2]}` : `INTERNET ${address}`;
}

/** An entry has no status, so it is inferred, much as HOSTS3 does for RFC 810 text. */
function statusOf({ system, protocols }: Entry): string {
  return protocols.some((protocol) => SERVICE.test(protocol)) || TIME_SHARING_SYSTEM.test(system) ? "SERVER" : "USER";
}
