/** No value in a settings file runs over more lines. */
const LONGEST_VALUE = 500;

/** Bun's parser names no line, so this finds the shortest start of the text that has the same fault for good. */
export function lineOfFault(text: string, message: string): number {
  const lines = text.split("\n");
  let first: number | undefined;
  for (let line = 1; line <= lines.length && line < (first ?? line) + LONGEST_VALUE; line++) {
    if (/^\s*(#|$)/.test(lines[line - 1])) continue;
    const fault = faultIn(`${lines.slice(0, line).join("\n")}${line < lines.length ? "\n" : ""}`);
    // A sound value that is cut in the middle has a fault too, until it ends.
    if (fault === undefined) first = undefined;
    else if (fault === message) first ??= line;
  }
  return first ?? lines.length;
}

function faultIn(text: string): string | undefined {
  try {
    Bun.TOML.parse(text);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}
