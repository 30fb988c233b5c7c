// Next to a vague heading such as "host", a "name" column could hold the host names, unless it holds people's.
import { expect, test } from "bun:test";
import { readTable } from "../../../src/index";

const inventory = (hosts, names) =>
  `host,name,ip\n${hosts.map((host, row) => `${host},${names[row]},192.0.2.${row + 1}\n`).join("")}`;

test("a column of first names is no rival to the host names", () => {
  const { entries } = readTable(inventory(["pc1", "pc2"], ["Anna", "Émile"]));
  expect(entries.map(({ names }) => names)).toEqual([["pc1"], ["pc2"]]);
});

test.each([
  ["neither column looks like first names", ["pc1", "pc2"], ["anna", "emile"]],
  ["only some cells look like first names", ["pc1", "pc2"], ["Anna", "web1"]],
  ["both columns look like first names", ["Castor", "Pollux"], ["Anna", "Emile"]],
])("the file is refused if %s", (_, hosts, names) => {
  expect(() => readTable(inventory(hosts, names))).toThrow('"host", "name" could be the name');
});
