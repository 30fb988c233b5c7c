import { expect, test } from "bun:test";
import { Ipv6DigitsBuilder } from "../../src/lookup/ipv6-digits";
import { canonicalAddress } from "../../src/table/address";
import { Random } from "../support/random";

test("addresses with a gap anywhere come out whole and sorted", () => {
  const random = new Random(6);
  const group = () =>
    random
      .pick([0, 0, 0, 1, 0xffff, random.below(0x10000)])
      .toString(16)
      .padStart(4, "0");
  const all = [Array(8).fill("0000"), ...random.list(3000, 3000, () => random.list(8, 8, group))];
  const builder = new Ipv6DigitsBuilder();
  const expected = [];
  for (const groups of all) {
    const address = canonicalAddress(groups.join(":"));
    builder.add(Buffer.from(`[${address}]`), 1, address.length + 1);
    expected.push(groups.join(""));
  }
  expect(Buffer.from(builder.finish()).toString().match(/.{32}/g)).toEqual(expected.sort());
});
