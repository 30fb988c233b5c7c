import { expect, test } from "bun:test";
import { isIP as reference } from "node:net";
import { isIP } from "../../src/base/ip/version";
import { Random } from "../support/random";

const PIECES = [":", ":", ":", "::", ".", "0", "1", "01", "255", "256", "fE80", "12345", "1.2.3.4", "1:2:3:", "g"];
const ENDS = ["", "", "", "", "%eth0", "%", "%a_b", "%1%2", "\n", " ", "]", "/8"];

test("it tells addresses apart as node:net does", () => {
  const random = new Random(1);
  const textOf = (_, at) => Array.from({ length: 1 + (at % 8) }, () => random.pick(PIECES)).join("");
  const texts = Array.from({ length: 30_000 }, textOf).map((text) => text + random.pick(ENDS));
  expect(texts.filter((text) => isIP(text) !== reference(text))).toEqual([]);
  expect(new Set(texts.map(isIP))).toEqual(new Set([0, 4, 6]));
});
