import { ipv4Text } from "../base/ip/syntax";
import { aliasedMachines } from "../lookup/aliases";
import { addressFilter } from "../lookup/blocking";
import type { HostIndex } from "../lookup/host-index";
import { wildcardForText } from "../lookup/wildcards";
import { ipv4Among } from "../table/address";
import type { Bridge } from "../table/bridge";
import { MACHINE } from "../table/canonical-fields";
import type { LookupResult } from "./codec";

/** `!NET!REST`, where the network may be left off and a service may follow. */
const NAME_STRING = /^(?:!([^!]+)!)?([^!]+)(![^!]+)?$/;

/** The first and the last address of a network. */
type Network = [first: number, last: number];

/** Looks up a name string, as the basic name server of IEN 116 does. */
export function findAddresses(index: HostIndex, text: string, bridge?: Bridge): LookupResult | Promise<LookupResult> {
  const [, net, rest, service] = NAME_STRING.exec(text) ?? [];
  if (rest === undefined) return "bad_syntax";
  if (service || /[*~]/.test(text)) return "unsupported";
  const number = /^#\d{1,10}$/.test(rest) && net ? Number(rest.slice(1)) : undefined;
  const name = rest.replace(/\.$/, "");
  if ((number === undefined && !/^[\w.-]+$/.test(name)) || (net && !/^#?[\w.-]+$/.test(net))) return "bad_syntax";

  const networks = net ? networksNamed(index, net) : undefined;
  const addresses =
    number === undefined ? addressesNamed(index, name) : addressesNumbered(index, networks ?? [], number);
  const onNetwork = (ip: number) => networks?.some(([first, last]) => first <= ip >>> 0 && ip >>> 0 <= last) ?? true;
  const found = (ips: number[]) => (ips.some(onNetwork) ? ips.filter(onNetwork) : "not_found");
  const own = found(addresses);
  if (own !== "not_found") return own;
  if (index.isPartialAt(Buffer.from(name))) return "temporary_failure";
  const bridged = addresses.length === 0 && number === undefined ? bridge?.byName(name) : undefined;
  return (
    bridged?.then((host) =>
      host === "failed" ? "temporary_failure" : found(host === "absent" ? [] : ipv4Among(host.addresses)),
    ) ?? own
  );
}

function addressesNamed(index: HostIndex, name: string): number[] {
  const named = aliasedMachines(index, name) ?? index.select(index.names.findText(name), MACHINE);
  const machines = named.length > 0 ? named : index.select(wildcardForText(index, name), MACHINE);
  return index.ipv4Of(machines).filter(addressFilter(index, machines));
}

function addressesNumbered(index: HostIndex, networks: Network[], number: number): number[] {
  const exists = ([first, last]: Network) =>
    first + number <= last && index.machinesAt(ipv4Text(first + number)).some(() => true);
  return networks.filter(exists).map(([first]) => first + number);
}

/** By the name of a NET entry, or by the number of a class A network. */
function networksNamed(index: HostIndex, net: string): Network[] {
  const number = Number(/^#?(\d{1,3})$/.exec(net)?.[1]);
  const starts = number <= 255 ? [number << 24] : index.ipv4Of(index.select(index.names.findText(net), 0));
  return starts.map((start) => networkAt(start >>> 0));
}

/** A NET entry has no mask. Use the mask of its class, extended to cover every non-zero octet of the first three. */
function networkAt(first: number): Network {
  let size = first < 2 ** 31 ? 2 ** 24 : first < 0xc0000000 ? 2 ** 16 : 2 ** 8;
  while (size > 256 && first % size !== 0) size /= 256;
  return [first, first - (first % size) + size - 1];
}
