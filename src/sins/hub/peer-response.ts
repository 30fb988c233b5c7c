// Parses other servers' responses. Each function returns undefined for a response that cannot be trusted.
import { isWithin } from "../../table/name";
import * as sins from "../codec";
import { fault, type Host, type Negotiated, type SinsResolution } from "../resolution";
import type { Catalogue } from "../services";

export function readPollResponse(
  name: string,
  askedAs: string,
  { type, items }: sins.Command,
  catalogue: Catalogue,
): SinsResolution | undefined {
  const [first, transport, ...rest] = items;
  // A response that is truncated even on TCP may have lost the comment that marks its addresses as data.
  if (first?.indicator !== sins.NAME || sins.hasComment(items, sins.TRUNCATED)) return undefined;
  if (type === sins.NEGATIVE) {
    const [comment = sins.RESOLUTION_FAILURE] = sins.contentsOf(items, sins.COMMENT);
    const partial = first.content.toUpperCase();
    if (comment !== sins.RESOLUTION_FAILURE || partial === "" || !name.toUpperCase().startsWith(partial))
      return undefined;
    const denial = fault(comment, name.length - partial.length);
    return sins.hasComment(items, sins.NO_IPV4) ? { ...denial, lacksIpv4: true } : denial;
  }

  const reached = first.content;
  const servers = addressesIn(rest);
  if (type !== sins.AFFIRMATIVE || transport?.indicator !== sins.SERVICE || !servers) return undefined;
  if (rest[0].indicator !== sins.ADDRESS || !isWithin(name, reached)) return undefined;
  const isTable = sins.hasComment(rest, sins.TABLE);
  if (reached.length === name.length) {
    if (isTable) return { kind: "hosts", hosts: hostsIn(rest, catalogue) };
    return { kind: "endpoint", servers, implied: sins.hasComment(rest, sins.IMPLIED) };
  }
  // Accept only a referral to a deeper domain, so that servers cannot make the hub loop.
  if (isTable || reached.length <= askedAs.length) return undefined;
  return { kind: "referral", domain: reached, servers, partial: sins.hasComment(rest, sins.PARTIAL) };
}

export function readNegotiation({ type, items }: sins.Command): Negotiated | undefined {
  const offersNothing = type === sins.INCOMPATIBLE && items[0]?.content === "";
  const named = type === sins.INCOMPATIBLE && items[0]?.indicator === sins.SERVICE;
  if (type !== sins.AFFIRMATIVE && !named) return undefined;
  const rest = items.slice(named ? 1 : 0).filter(({ indicator }) => indicator !== sins.COMMENT);
  const isValid = offersNothing ? rest.length === 0 : addressesIn(rest)?.length === rest.length;
  return isValid ? { kind: "negotiated", type, items } : undefined;
}

/** Undefined if there are none, or if one is malformed. */
function addressesIn(items: sins.Item[]): sins.Address[] | undefined {
  const addresses = items.filter(({ indicator }) => indicator === sins.ADDRESS).map(sins.decodeAddress);
  return addresses.length > 0 && addresses.every((address) => address !== undefined) ? addresses : undefined;
}

/** An address that follows a protocol starts the next entry. */
function hostsIn(items: sins.Item[], catalogue: Catalogue): Host[] {
  const groups: { addresses: number[]; listed: string[] }[] = [];
  let previous = sins.SERVICE;
  for (const item of items) {
    const address = sins.decodeAddress(item);
    if (address && previous !== sins.ADDRESS) groups.push({ addresses: [], listed: [] });
    if (address) groups.at(-1)?.addresses.push(address.ip);
    if (item.indicator === sins.SERVICE && item.content !== "") {
      groups.at(-1)?.listed.push(Buffer.from(item.content, "latin1").toString());
    }
    previous = item.indicator;
  }
  return groups.map(({ addresses, listed }) => ({ addresses, protocols: catalogue.protocols(listed) }));
}
