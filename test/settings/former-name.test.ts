import { expect, test } from "bun:test";
import { loadSettings } from "../../src/settings/sources";
import { lookUp } from "../support/dns";
import { file } from "../support/files";
import { serve } from "../support/nicd";

const config = (key) => file(`${key} = ["10.0.0.1"]`, "nicd.toml");

test.each([
  [{ config: config("hub-clients") }, {}, ["10.0.0.1"]],
  [{ config: config("trusted-clients") }, { NICD_HUB_CLIENTS: "10.0.0.2" }, ["10.0.0.2"]],
  [{ config: config("hub-clients") }, { NICD_TRUSTED_CLIENTS: "10.0.0.2" }, ["10.0.0.2"]],
  [{ "hub-clients": ["none"] }, { NICD_TRUSTED_CLIENTS: "10.0.0.2" }, []],
  [{ "hub-clients": ["10.0.0.3"], "trusted-clients": ["10.0.0.4"] }, {}, ["10.0.0.3", "10.0.0.4"]],
])("the two names of --trusted-clients are one setting (%#)", (flags, environment, clients) => {
  expect(loadSettings(flags, [], environment)["trusted-clients"]).toEqual(clients);
});

test.each(["trusted-clients", "hub-clients"])("messages say --%s to the user who wrote that", async (key) => {
  expect(() => loadSettings({ [key]: ["x"] }, [], {})).toThrow(`--${key} must be`);
  await using server = await serve([], { "dns-port": 0, "dns-forward": "127.0.0.1:9", [key]: "127.0.0.9" });
  expect(await lookUp(server.dns, "www.example", "A")).toBe("REFUSED");
  await server.logged(new RegExp(`admit it with --${key} 127.0.0.9,127.0.0.1`));
});
