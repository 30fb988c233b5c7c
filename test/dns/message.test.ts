import { expect, test } from "bun:test";
import dnsPacket from "dns-packet";
import { encode } from "../../src/dns/message";
import { recordOf } from "../../src/table/records/record";
import { TYPE } from "../../src/table/records/types";

test("no pointer leads to a name that lies past 16 KB", () => {
  const padding = recordOf("a.example", TYPE.TXT, [Array(70).fill("x".repeat(255))]);
  const alias = recordOf("a.example", TYPE.CNAME, ["late.other"]);
  const address = (name) => recordOf(name, TYPE.A, [1]);
  const { answers } = dnsPacket.decode(
    encode({ answers: [padding, alias, address("late.other"), address("LATE.other")] }),
  );
  expect(answers.map(({ name }) => name)).toEqual(["a.example", "a.example", "late.other", "LATE.other"]);
});
