import { expect, test } from "bun:test";
import { answer } from "../../src/hostnames/answer";
import { indexOf } from "../support/host-index";

const HIDDEN = Array.from({ length: 2000 }, (_, n) => `HOST : [::], [::${n + 1}] : ad${n}.example :\n`).join("");
const SHOWN = "HOST : 10.0.0.1 : a ::::\r\n";

test.each([
  [0, "ERR : ADRNFD : Address not found :\r\n"],
  [1, SHOWN],
  [3, `BEGIN:\r\n${SHOWN.repeat(3)}END:\r\n`],
])("%d matches after thousands that the view hides are found in many short steps", (count, expected) => {
  const chunks = [...answer(["HADDR", "::"], indexOf(HIDDEN + "HOST : 10.0.0.1, [::] : a :\n".repeat(count)))];
  expect(Buffer.concat(chunks).toString()).toBe(expected);
  expect(chunks.length).toBeGreaterThan(10);
});
