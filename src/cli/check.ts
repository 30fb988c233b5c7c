import * as z from "zod";
import type { Problem } from "../api";
import { check as checkFlags, toggle } from "../settings/options";
import { settingsSchema } from "../settings/schema";
import { KINDS, type Kind } from "../table/entry";
import { plural, printable, safeJson } from "../table/printable";
import { describeProblem, noEntry, TableError } from "../table/problem";
import type { Format } from "../table/read/detect";
import { openSource } from "../table/read/file";
import { readInto, type Source } from "../table/read/read";
import { Suspects } from "../table/suspects";
import { type Command, EXIT, tell } from "./command";
import { BufferedOutput } from "./output";
import { filesOf } from "./tables";

const schema = z.strictObject({
  format: settingsSchema.shape.format,
  strict: toggle("exit with 1 on warnings too"),
  json: toggle("print the report as JSON"),
});

interface Report {
  file: string;
  format: Format;
  counts: Record<Kind, number>;
  errors: number;
  warnings: number;
}

export const check: Command = {
  name: "check",
  operands: "TABLE...",
  arity: [1, Infinity],
  summary: "count a table's entries, and report its problems by line",
  notes: "An error is something that will not be served. A warning is something suspect.",
  schema,
  async run(flags, paths) {
    const { format, strict, json } = checkFlags(schema, flags);
    const output = new BufferedOutput();
    const suspects = new Suspects();
    const tables: Report[] = [];
    const problems: Problem[] = [];
    const refused: { file: string; reason: string }[] = [];
    const onProblem = (problem: Problem) =>
      json ? problems.push(problem) : output.add(`${printable(describeProblem(problem))}\n`);
    for (const path of await filesOf(paths)) {
      try {
        const report = examine(await openSource(path, format), suspects, onProblem);
        tables.push(report);
        if (!json) output.add(`${printable(summarize(report))}\n`);
        output.flush();
      } catch (error) {
        if (!(error instanceof TableError)) throw error;
        output.flush();
        refused.push({ file: error.file, reason: error.reason });
        tell(`nicd: ${error.message}`);
      }
    }
    if (json) output.add(`${safeJson({ tables, problems, refused })}\n`);
    output.flush();
    if (refused.length === 0 && tables.every(({ counts }) => !Object.values(counts).some(Boolean)))
      throw noEntry(tables[0].file);
    if (refused.length > 0) return EXIT.usage;
    return tables.some(({ errors, warnings }) => errors > 0 || (strict && warnings > 0)) ? EXIT.negative : EXIT.ok;
  },
};

function examine(source: Source, suspects: Suspects, onProblem: (problem: Problem) => void): Report {
  const file = source.name;
  const counts = { NET: 0, GATEWAY: 0, HOST: 0, DOMAIN: 0 };
  const found = { error: 0, warning: 0 };
  const problem = (each: Problem) => {
    found[each.severity]++;
    onProblem(each);
  };
  const format = readInto(
    {
      problem,
      entry(entry, line) {
        counts[entry.kind]++;
        for (const message of suspects.examine(entry, file, line))
          problem({ file, line, severity: "warning", message });
      },
    },
    source,
  );
  return { file, format, counts, errors: found.error, warnings: found.warning };
}

function summarize({ file, format, counts, errors, warnings }: Report): string {
  const kinds = KINDS.map((kind) => `${counts[kind]} ${kind}`).join(", ");
  return `${file}: ${kinds} (${format} format); ${plural(errors, "error")}, ${plural(warnings, "warning")}`;
}
