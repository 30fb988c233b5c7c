import { existsSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { quote } from "../base/printable";
import { isUrl } from "../table/input/file";
import { accepts, check, closest, type Field, type Help, type RawValues } from "./options";
import { type Settings, settingsSchema } from "./schema";
import { TomlFile } from "./toml-file";

type Environment = Record<string, string | undefined>;

export const SETTING_KEYS = [...Object.keys(settingsSchema.shape), "tables"];
const FORMER_NAME = "hub-clients";
/** Kubernetes sets these in every pod beside a service called nicd. */
const SERVICE_LINK = /^NICD_(PORT(=\w+:|_\d)|SERVICE_(HOST|PORT))/;

/** Merges the three sources of settings: a flag beats a variable, which beats the file. */
export function loadSettings(flags: RawValues, tables: string[], environment: Environment = process.env): Settings {
  const variables = fromEnvironment(environment);
  const path = [flags.config ?? variables.config].flat()[0];
  const given: RawValues = { ...variables, ...flags, ...(tables.length > 0 && { tables }) };
  const file = path ? fromFile(path, given) : {};
  const sources = [file, variables, flags, { ...(tables.length > 0 && { tables }) }];
  const { tables: paths = [], ...raw }: RawValues = Object.assign({}, ...sources.map(withNewName));
  const labelOf = (key: string) => {
    const source = sources.findLast((each) => key in withNewName(each)) ?? file;
    const name = key in source ? key : FORMER_NAME;
    if (source === flags) return `--${name}`;
    return source === variables ? variableFor(name) : `${path}: ${name}`;
  };
  return {
    ...check(settingsSchema, raw, labelOf),
    tables: [paths].flat(),
    isListenGiven: "listen" in raw,
  };
}

/** The two names are one setting, so either overrides the other from a weaker source. */
function withNewName(source: RawValues): RawValues {
  if (!(FORMER_NAME in source)) return source;
  return { ...source, "trusted-clients": [source[FORMER_NAME], source["trusted-clients"] ?? []].flat() };
}

/** One warning for each unknown NICD_* variable. Other software may set such variables, so they are not errors. */
export function strayVariables(environment: Environment = process.env): string[] {
  const known = SETTING_KEYS.map(variableFor);
  return Object.keys(environment)
    .filter((name) => name.startsWith("NICD_") && !known.includes(name))
    .filter((name) => !SERVICE_LINK.test(`${name}=${environment[name]}`))
    .map((name) => {
      const meant = closest(name.slice("NICD_".length), SETTING_KEYS);
      return `${name} is not a setting, and is ignored; ${meant ? `did you mean ${variableFor(meant)}?` : "see nicd serve --help"}`;
    });
}

export function variableFor(key: string): string {
  return `NICD_${key.toUpperCase().replaceAll("-", "_")}`;
}

function isList(key: string): boolean {
  return key === "tables" || helpFor(key)?.repeatable === true;
}

export function helpFor(key: string): Help | undefined {
  return key === "tables" ? undefined : fieldOf(key).help;
}

function fromEnvironment(environment: Environment): RawValues {
  const values: RawValues = {};
  for (const key of SETTING_KEYS) {
    const text = environment[variableFor(key)]?.trim();
    const separator = helpFor(key)?.keepsCommas ? /\s*\n\s*/ : /\s*,\s*/;
    if (text) values[key] = isList(key) ? text.split(separator).filter(Boolean) : text;
  }
  return values;
}

function fromFile(path: string, overrides: RawValues): RawValues {
  const file = new TomlFile(path);
  const values: RawValues = {};
  for (const [key, value] of Object.entries(file.values)) {
    if (!SETTING_KEYS.includes(key) || key === "config") {
      const meant = key === "config" ? undefined : closest(key, SETTING_KEYS);
      const advice = meant ? `did you mean ${meant}?` : "see nicd serve --help";
      throw file.errorAtKey(key, `unknown key ${quote(key)}; ${advice}`);
    }
    const items: unknown[] = [value].flat();
    if (items.some((item) => typeof item === "object") || (Array.isArray(value) && !isList(key))) {
      throw file.errorAtKey(key, `${key} must be ${isList(key) ? "a list of strings" : "a single value"}`);
    }
    // Paths are relative to the file, so that a folder of settings and tables can be moved whole.
    const texts = items.map(String).map((text) => (isPath(key) ? relativeTo(path, text) : text));
    for (const [at, text] of texts.entries()) {
      const mistake = file.hiddenMistakeIn(key, String(items[at]));
      if (mistake && !(key in overrides) && !isUsable(key, text)) throw mistake;
    }
    values[key] = isList(key) ? texts : texts[0];
  }
  return values;
}

function isPath(key: string): boolean {
  return key === "tables" || key === "state-dir";
}

function isUsable(key: string, text: string): boolean {
  if (isPath(key)) return existsSync(text);
  return accepts(fieldOf(key), text);
}

function fieldOf(key: string): Field {
  return settingsSchema.shape[key as keyof typeof settingsSchema.shape];
}

function relativeTo(file: string, path: string): string {
  return path === "-" || isUrl(path) || isAbsolute(path) ? path : join(dirname(file), path);
}
