// serve --check: does everything that a start does, except open ports, change user and use the network.

import { watchAllocations } from "../base/allocation";
import { plural, printable, safeJson } from "../base/printable";
import { runInSteps } from "../base/scheduler";
import { adviceOn } from "../daemon/advice";
import { checkSettings, settingsWarnings } from "../daemon/check-settings";
import type { Log } from "../daemon/log";
import { ownPartWarnings } from "../daemon/own-part";
import { identityOf } from "../daemon/privileges";
import { storeSettings } from "../daemon/wiring";
import { Delegations } from "../lookup/delegations";
import type { Settings } from "../settings/schema";
import { type Input, isFile, sizeOf } from "../store/load/job";
import { MemoryGuard, OutOfMemory } from "../store/load/memory";
import { TableStore } from "../store/table-store";
import { streamSource } from "../table/formats/open";
import { type Source, textBuilderFor } from "../table/formats/read";
import { describeProblem, TableError } from "../table/problem";
import { Checker, describeSkipped, type Summary } from "../tools/check/checker";
import { EXIT } from "./command";
import { BufferedOutput, print, printToStderr } from "./output";

/** Throws and logs what a start would, but reports the problems of the tables as `nicd check` does. */
export async function checkStart(settings: Settings, log: Log): Promise<number> {
  checkSettings(settings);
  for (const warning of settingsWarnings(settings)) log.warn(warning);
  if (settings.user) identityOf(settings.user);
  const inputs: Input[] = [];
  const store = await TableStore.open(storeSettings(settings), log, (input) => inputs.push(input));
  const { report, origins, index, primaries } = store;
  await log.flush();
  const summaries = examine(inputs, settings, index.data.hasWildcards);
  report.started(origins, index, []);
  for (const warning of adviceOn(store, settings)) log.warn(warning);
  const foreign = await runInSteps(ownPartWarnings(store, new Delegations(index, store.scope), []));
  for (const warning of foreign.values()) log.warn(warning);
  await log.flush();

  for (const note of summaries.flatMap(describeSkipped)) print(`${printable(note)}\n`);
  for (const { name } of primaries) print(`${printable(name)} was not asked for its table\n`);
  const refused = origins.filter(({ kind, trouble }) => kind === "file" && trouble);
  for (const { name } of refused) print(`${printable(name)} cannot be used, and would be left out\n`);
  const errors = summaries.reduce((sum, { errors }) => sum + errors, 0);
  const warnings = summaries.reduce((sum, { warnings }) => sum + warnings, 0);
  const problems = `${plural(errors, "error")} and ${plural(warnings, "warning")}`;
  const entries = plural(index.data.entries, "entry", "entries");
  print(`the settings are usable; the tables have ${entries}, ${problems}\n`);
  return errors > 0 || refused.length > 0 ? EXIT.negative : EXIT.ok;
}

/** Reads the tables again, since a load does not compare entries. What came from a pipe is still in memory. */
function examine(inputs: Input[], settings: Settings, hasWildcards: boolean): Summary[] {
  // The log drops lines when it falls behind, and there may be millions of problems.
  const output = new BufferedOutput(printToStderr);
  const asLine = (message: string) =>
    settings["log-format"] === "json" ? safeJson({ time: new Date(), level: "warning", message }) : printable(message);
  const checker = new Checker(textBuilderFor(inputs.map(sizeOf)), undefined, (problem) =>
    output.add(`${asLine(describeProblem(problem))}\n`),
  );
  const guard = new MemoryGuard("the tables can be served, but checking them");
  const withinMemory = <Result>(name: string, work: () => Result) => {
    try {
      return watchAllocations(guard, work);
    } catch (error) {
      throw error instanceof OutOfMemory ? new TableError(name, error.message) : error;
    }
  };
  const examineWithinMemory = (source: Source) => withinMemory(source.name, () => checker.examine(source));
  try {
    const summaries = inputs.map((input) => {
      if (!isFile(input)) return examineWithinMemory(input);
      using source = streamSource(input.path, settings);
      return examineWithinMemory(source);
    });
    const last = summaries.at(-1);
    if (last && hasWildcards) withinMemory(last.file, () => checker.checkWildcards());
    return summaries;
  } finally {
    output.flush();
  }
}
