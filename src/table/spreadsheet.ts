// A spreadsheet runs a cell that starts with one of = + - @, in either width, as a formula, unless an
// apostrophe comes first.

export function guardCell(text: string): string {
  return /^'*[=+\-@＝＋－＠]/.test(text) ? `'${text}` : text;
}

export function unguardCell(text: string): string {
  return /^'+[=+\-@＝＋－＠]/.test(text) ? text.slice(1) : text;
}
