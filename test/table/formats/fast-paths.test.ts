// The fast readers give what the full readers give, on damaged lines too.

import { expect, test } from "bun:test";
import { ipv6Digits } from "../../../src/base/ip/syntax";
import { canonicalAddress } from "../../../src/table/address";
import { expectReadersAgree } from "../../support/both-readers";
import { shortOrFull } from "../../support/endurance";
import { Random } from "../../support/random";

test.each([
  ["csv", "kind,ip,name,aliases,cpu,os,protocols,note\n", 'HOST,"10.0.0.1, 1::a",a-1.b,c d,DEC 10,ITS,"X,Y",old\n'],
  ["csv", "name\tip\n", "a-1.b\t10.0.0.1\n"],
  ["csv", "10.0.0.2;z\n", "10.0.0.1;a-1.b\n"],
  [
    "json",
    "[",
    '{"kind":"HOST","addresses":["10.0.0.1","::1"], "names":["a-1.b"],\n"system":"A B","protocols":["X"]},\n',
  ],
  [
    "json",
    '[{"kind":"NET","addresses":["10.0.0.0"],"names":["n"],"note":"","by":""},',
    '{"kind":"HOST","addresses":["10.0.0.1"],"names":["a."],"note":"was: A, 1", "by":"me"},\n',
  ],
  ["hosts", "", "  10.0.0.1 a-1.b. c.9. d.\n"],
  ["hosts", "", "\t10.0.0.1 a.b. c.\n"],
  ["hosts", "", "2001:db8:0:1::a a b # old1 x\n"],
  ["hosts", "", "10.0.0.1 a #was10,0.0.2 b\n"],
  ["nic", "", "HOST : 10.0.0.1, [1:0:2::a] : A : B : C : D : ; was 1\n"],
])("%s %j %j", (format, head, sample) => {
  const random = new Random(4);
  const tail = format === "json" ? `${sample.slice(0, -2)}]` : "";
  for (let round = 0; round < shortOrFull(300, 1000); round++) {
    const at = random.below(sample.length);
    const noise = random.text(" \t\r\n\"'\\:;,./-#[]09A", 0, 2);
    const damaged = sample.slice(0, at) + noise + sample.slice(at + random.below(3));
    expectReadersAgree(head + sample + damaged + sample + sample + tail, { format });
  }
});

test("every spelling of an IPv6 address comes to the same one", () => {
  const random = new Random(6);
  const lines = random.list(3000, 3000, () => {
    const groups = random.list(8, 8, () => random.pick(["0", "0", "1", "a0", "ffff", "ffff", "01", "B"]));
    const address = canonicalAddress(groups.join(":"));
    expect(ipv6Digits(address)).toBe(groups.map((group) => group.toLowerCase().padStart(4, "0")).join(""));
    const cut = random.below(9);
    const gapped = `${groups.slice(0, cut).join(":")}::${groups.slice(cut + random.below(5)).join(":")}`;
    return `${random.pick([address, groups.join(":"), gapped])} a\n`;
  });
  expectReadersAgree(lines.join(""), { format: "hosts" });
});
