import { expect, test } from "bun:test";
import { readBothWays } from "../../support/both-readers";

test.each([
  "192.0.2.1 *.dev.example\n",
  "HOST : 192.0.2.1 : *.dev.example. :\n",
  "HOST *.dev.example, 1/6\n",
  '[{"kind":"GATEWAY","addresses":["192.0.2.1"],"names":["*.dev.example"]}]',
])("%j has a wild card", (text) => {
  expect(readBothWays(text)).toMatchObject({ entries: [{ names: ["*.dev.example"] }], problems: [] });
});

test.each([
  ["HOST", "*", /needs a domain/],
  ["HOST", "a.*.example", /whole first label/],
  ["HOST", "*.*.example", /wild card/],
  ["HOST", "*.a..b", /empty label/],
  ["DOMAIN", "*.example", /only a HOST or a GATEWAY/],
])("a %s cannot be called %s", (kind, name, reason) => {
  const { entries, problems } = readBothWays(`${kind} : 192.0.2.1 : A,${name} :\n`);
  expect([entries[0].names, problems[0].message]).toEqual([["A"], expect.stringMatching(reason)]);
});
