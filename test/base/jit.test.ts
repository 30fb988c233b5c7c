import { expect, spyOn, test } from "bun:test";
import { holdBackJit, releaseJit } from "../../src/base/jit";
import { load } from "../../src/store/load/load";

const ZONE = "$ORIGIN lab.example.\n@ 60 SOA ns root 1 1 1 1 1\n";

test.each([
  ["stays held back for a tiny table", "hosts", "10.0.0.1 a\n", [100]],
  ["is released by a short zone that generates much", "t.zone", `${ZONE}$GENERATE 1-5000 h$ A 10.0.0.1\n`, [100, 1]],
  ["is released by a short file that unpacks to much", "hosts.gz", Bun.gzipSync("# a\n".repeat(50_000)), [100, 1]],
])("the compiler %s", (_, name, content, policies) => {
  using setPolicy = spyOn(Bun.unsafe, "setJITPolicy").mockImplementation(() => {});
  holdBackJit();
  const input = { name, bytes: Buffer.from(content) };
  load({ trigger: "start", parts: [{ input }], served: [], text: new Uint8Array() });
  const seen = setPolicy.mock.calls.flat();
  releaseJit();
  expect(seen).toEqual(policies);
});
