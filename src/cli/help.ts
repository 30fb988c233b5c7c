import type { Help } from "../settings/options";
import { type Command, columns, flagsOf, usageOf } from "./command";

export function helpFor(command: Command): string {
  const { summary, examples, notes, schema, groups } = command;
  const flags = flagsOf(command);
  const list = (shape: object) => columns([...flags].filter(([key]) => key in shape).map(flagRow));
  const paragraphs = [
    `Usage: ${usageOf(command)}${flags.size > 0 ? " [FLAG...]" : ""}\n`,
    `${summary[0].toUpperCase()}${summary.slice(1)}.\n`,
    examples && `Examples:\n${examples.map(([purpose, line]) => `  # ${purpose}\n  ${line}\n`).join("")}`,
    ...(groups ? Object.entries(groups).map(([title, shape]) => `${title}:\n${list(shape)}`) : [list(schema.shape)]),
    notes && `${notes}\n`,
  ];
  return paragraphs.filter(Boolean).join("\n");
}

function flagRow([key, { text, value, fallback, repeatable, short }]: [string, Help]): string[] {
  const remarks = [repeatable && "repeatable", fallback && `default: ${fallback}`].filter(Boolean).join("; ");
  return [`${short ? `-${short}, ` : ""}--${key} ${value ?? ""}`, remarks ? `${text} (${remarks})` : text];
}
