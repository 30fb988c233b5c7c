export const NOT_ASCII = /[^\0-\x7f]/;
/** Symbols are left alone, to be refused: in a table they are damage. */
const WORD_OF_A_LANGUAGE = /^[\p{L}\p{M}\p{N}\p{Cf}\w·・-]+$/u;
const DOTS = /[.。．｡]/;
/** Keeps a label of digits from being read as an address. */
const LAST_LABEL = ".x";

/** A name with each label in its IDNA form (UTS 46). A label that has none stays as it is. */
export function asciiName(name: string): string {
  return NOT_ASCII.test(name) ? name.split(DOTS).map(asciiLabel).join(".") : name;
}

function asciiLabel(label: string): string {
  if (!NOT_ASCII.test(label) || label.length > 255 || !WORD_OF_A_LANGUAGE.test(label)) return label;
  return URL.parse(`http://${label}${LAST_LABEL}`)?.hostname.slice(0, -LAST_LABEL.length) || label;
}
