import { expect, test } from "bun:test";
import { Ownership } from "../../src/lookup/owned";

/** Entries are written `KIND name,name`. */
function keptOf(domain, texts, givenAway) {
  const ownership = new Ownership(domain, givenAway);
  const entries = texts.map((text) => [text.split(" ")[0], text.split(" ")[1].split(",")]);
  for (const [kind, names] of entries) if (kind === "DOMAIN") ownership.delegate(names);
  const kept = entries.map(([kind, names]) => `${kind} ${names.filter((name) => ownership.owns(kind, name))}`);
  return kept.filter((text) => !text.endsWith(" "));
}

test("a site can neither speak in, nor delegate, a subdomain that a server further up gave away", () => {
  const entries = ["HOST A.LAB.KYIV.HEC,A.KYIV.HEC", "DOMAIN X.LAB.KYIV.HEC", "DOMAIN OK.KYIV.HEC"];
  const givenAway = new Set(["HEC", "KYIV.HEC", "LAB.KYIV.HEC"]);
  expect(keptOf("KYIV.HEC", entries, givenAway)).toEqual(["HOST A.KYIV.HEC", "DOMAIN OK.KYIV.HEC"]);
  expect(keptOf("KYIV.HEC", ["DOMAIN lab.kyiv.hec"], givenAway)).toEqual([]);
});

test.each([
  [["HOST vax.kyiv.hec,VAX,vax.odesa.hec"], ["HOST vax.kyiv.hec"]],
  [
    ["HOST KYIV.HEC", "GATEWAY *.KYIV.HEC"],
    ["HOST KYIV.HEC", "GATEWAY *.KYIV.HEC"],
  ],
  [["HOST A.NOTKYIV.HEC", "HOST HEC", "NET ARPANET", "HOST example.org"], []],
  [["DOMAIN HEC", "DOMAIN KYIV.HEC", "DOMAIN ODESA.HEC", "HOST A.KYIV.HEC"], ["HOST A.KYIV.HEC"]],
  [
    ["HOST A.LAB.KYIV.HEC,A.KYIV.HEC", "HOST LAB.KYIV.HEC", "DOMAIN lab.kyiv.hec"],
    ["HOST A.KYIV.HEC", "DOMAIN lab.kyiv.hec"],
  ],
  [
    ["DOMAIN X.Y.LAB.KYIV.HEC", "DOMAIN LAB.KYIV.HEC", "HOST A.XLAB.KYIV.HEC"],
    ["DOMAIN LAB.KYIV.HEC", "HOST A.XLAB.KYIV.HEC"],
  ],
  [
    ["DOMAIN A.B.KYIV.HEC,ODESA.HEC", "HOST B.KYIV.HEC"],
    ["DOMAIN A.B.KYIV.HEC", "HOST B.KYIV.HEC"],
  ],
])("of %j, KYIV.HEC owns %j", (entries, kept) => {
  expect(keptOf("KYIV.HEC", entries)).toEqual(kept);
});
