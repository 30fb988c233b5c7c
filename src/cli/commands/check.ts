import type { Problem } from "../../api";
import { plural, printable, safeJson } from "../../base/printable";
import { isReplicaUrl } from "../../net/endpoint";
import { check as checkFlags, schemaOf, timeoutOption, toggle } from "../../settings/options";
import { settingsSchema } from "../../settings/schema";
import { KINDS } from "../../table/entry";
import { columnFlag } from "../../table/formats/guess/headings";
import { streamSource } from "../../table/formats/open";
import { describeNote, describeProblem, noEntriesError, TableError, whyEmpty } from "../../table/problem";
import { Checker, describeColumns, describeSkipped, type Summary } from "../../tools/check/checker";
import { describePeriodCounts, PeriodChecker } from "../../tools/check/period-checker";
import { type Command, EXIT, printMessage } from "../command";
import { download } from "../download";
import { BufferedOutput } from "../output";
import { filesOf, textForFiles } from "../tables";

const schema = schemaOf({
  format: settingsSchema.shape.format,
  column: settingsSchema.shape.column,
  strict: toggle("also exit with status 1 if there are warnings"),
  period: toggle("warn about anything that software of the 1980s cannot read"),
  timeout: timeoutOption("30"),
  json: toggle("print the report as JSON"),
});

export const check: Command = {
  name: "check",
  operands: "TABLE...",
  arity: [1, Infinity],
  summary: "count a table's entries, and list its problems with line numbers",
  notes: `An error marks something that nicd will not serve. A warning marks something that may be a mistake.
The exit status is 1 if there are errors.`,
  schema,
  async run(flags, paths) {
    const { format, column, strict, period, json, timeout } = checkFlags(schema, flags);
    const files = await filesOf(paths, "keep URLs");
    const output = new BufferedOutput();
    const tables: Summary[] = [];
    const refused: { file: string; reason: string }[] = [];
    // There may be millions of problems, so even in JSON each is written as it is found.
    let problems = 0;
    let emptiness: string | undefined;
    const onProblem = (problem: Problem) => {
      if (tables.length === 0) emptiness ??= whyEmpty([problem]);
      output.add(
        json ? `${problems++ > 0 ? "," : ""}${safeJson(problem)}` : `${printable(describeProblem(problem))}\n`,
      );
    };
    if (json) output.add('{"problems":[');

    const periodChecker = period ? new PeriodChecker() : undefined;
    let checker: Checker | undefined;
    let shown = 0;
    const showSummaries = () => {
      if (json) return;
      for (const line of tables.slice(shown).flatMap(describe)) output.add(`${printable(line)}\n`);
      shown = tables.length;
      output.flush();
    };
    for (const [at, path] of files.entries()) {
      checker ??= new Checker(textForFiles(files.slice(at)), periodChecker, onProblem);
      try {
        using file = isReplicaUrl(path) ? undefined : streamSource(path, { format, column });
        const summary = checker.examine(file ?? (await download(path, timeout)));
        tables.push(summary);
        if (!checker.hasOpenSummaries) showSummaries();
      } catch (error) {
        if (!(error instanceof TableError)) throw error;
        if (!json) output.flush();
        refused.push({ file: error.file, reason: error.reason });
        printMessage(`nicd: ${error.message}`);
        if (!checker.holdsRefusedEntries) continue;
        checker.finish();
        checker = undefined;
      }
    }
    checker?.finish();
    showSummaries();
    const counts = periodChecker?.counts;
    if (json) output.add(`],${safeJson({ tables, refused, period: counts }).slice("{".length)}\n`);
    else if (counts && counts.names + counts.blockedNames > 0)
      for (const note of describePeriodCounts(counts)) output.add(`${note}\n`);
    output.flush();
    if (refused.length > 0) return EXIT.usage;
    for (const { field, heading } of column.filter((choice) => !checker?.usedChoices.has(choice))) {
      printMessage(`nicd: ${columnFlag(field, heading)} has no effect, because no table has that column`);
    }
    if (tables.every(({ counts, records }) => !records && !Object.values(counts).some(Boolean)))
      throw noEntriesError(tables[0].file, emptiness);
    return tables.some(({ errors, warnings }) => errors > 0 || (strict && warnings > 0)) ? EXIT.negative : EXIT.ok;
  },
};

function describe(summary: Summary): string[] {
  const { file, format, counts, records, notes = [], errors, warnings } = summary;
  const held = KINDS.map((kind) => `${counts[kind]} ${kind}`);
  if (records) held.push(plural(records, "record"));
  return [
    ...describeSkipped(summary),
    ...describeColumns(summary),
    ...notes.map((note) => describeNote(note.file, note.line, note.text)),
    `${file}: ${held.join(", ")} (${format} format); ${plural(errors, "error")}, ${plural(warnings, "warning")}`,
  ];
}
