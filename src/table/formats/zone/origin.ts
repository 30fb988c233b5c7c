// Completes the names of a zone file that do not end in a dot.
import { basename } from "node:path";
import { canonicalIp } from "../../../base/ip/syntax";
import { quote } from "../../../base/printable";
import { asciiName, isName, isWithin } from "../../name";
import { TableError } from "../../problem";
import { MAX_NAME_BYTES } from "../../records/names";
import { nameFromText } from "../../records/text";
import type { EntryValidator } from "../entry-validator";
import { withoutQuotes } from "./statements";

const COPY_SUFFIXES = /(\.(gz|txt|signed|bak|old|orig))+$/i;
const ZONE_AFFIXES = /^db\.|\.(zone|db|dns)$/gi;
/** As in db.192.168.1 or db.192.168.1.rev, which says nothing certain about its reverse zone. */
const NUMBER = /^(rev(erse)?)?[\d._-]+(rev(erse)?)?$/i;
/** Few people name a subdomain of their own like these. */
const PUBLIC_ENDING = /\.(com|org|edu|gov)$/i;
/** Its last dot is not escaped. */
const ESCAPED_ABSOLUTE = /(^|[^\\])(\\\\)+\.$/;

/** The origin of a file as far as no $ORIGIN gives one: the full name on the SOA, or else what the file is called. */
export class DefaultOrigin {
  private known?: { name: string; source: "SOA" | "file name" | "file name and SOA" };
  private readonly file: string;

  constructor(private readonly validator: EntryValidator) {
    this.file = validator.file;
  }

  /** Undefined until an SOA gives it, or a name needs it. */
  get settled(): string | undefined {
    return this.known?.name;
  }

  /** Throws a `TableError` if there is none, since any guess could put every name in a wrong domain. */
  for(line: number, word: string): string {
    if (this.known) return this.known.name;
    const name = originInFileName(this.file);
    if (name === undefined) {
      const cause = `the name ${quote(word)} on ${this.validator.describeLine(line)} has no final dot, and nothing says which domain it is in`;
      const isReverse = NUMBER.test(basename(this.file).replace(ZONE_AFFIXES, ""));
      throw this.refusal(cause, isReverse ? "2.0.192.in-addr.arpa" : "example.org", ", with the zone's own name");
    }
    this.validator.note(
      line,
      `the origin is taken to be ${name}, from the file's name; if that is wrong, add a $ORIGIN line`,
    );
    this.known = { name, source: "file name" };
    return name;
  }

  noteSoa(line: number, name: string, isFullName: boolean): void {
    const { known } = this;
    const isFromFileName = known?.source === "file name";
    if (isFromFileName && isFullName && known.name.toLowerCase() !== name.toLowerCase()) {
      throw this.refusal(
        `the SOA on ${this.validator.describeLine(line)} is for ${name}, but the file's name says ${known.name}`,
        name,
      );
    }
    if (isFullName) this.known = { name, source: "SOA" };
    else if (isFromFileName) known.source = "file name and SOA";
  }

  /** Whether an origin without a final dot can only have been meant as a full name. */
  isMeantInFull(name: string): boolean {
    return isWithin(name, this.known?.name ?? originInFileName(this.file) ?? "");
  }

  private refusal(cause: string, example: string, remark = ""): TableError {
    return new TableError(this.file, `${cause}; add the line "$ORIGIN ${example}." at the top${remark}`);
  }
}

function originInFileName(file: string): string | undefined {
  const whole = basename(file).replace(COPY_SUFFIXES, "");
  const name = whole.replace(ZONE_AFFIXES, "");
  const origin = asciiName(name).replace(/\.$/, "");
  return name !== whole && isName(origin) && !NUMBER.test(origin) ? origin : undefined;
}

export function isFullName(word: string): boolean {
  return word.endsWith(".") && (!word.endsWith("\\.") || ESCAPED_ABSOLUTE.test(word));
}

/** Asks for the origin only if the name needs one. Throws a `RangeError`. */
export function absoluteName(quotable: string, originOf: () => string, warn: (message: string) => void): string {
  const word = withoutQuotes(quotable);
  if (word === "@") return originOf();
  const written = nameFromText(word, warn);
  if (isFullName(word)) return written;
  const origin = originOf();
  if (origin === "") return written;
  const name = `${written}.${origin}`;
  if (name.length > MAX_NAME_BYTES - 2) {
    throw new RangeError(`with its origin, the name ${quote(word)} is longer than the 255 bytes that the DNS allows`);
  }
  if (isDoubled(written, origin)) warn(missingDot(word, name));
  return name;
}

/** A warning, if the name that a record points at is probably not what was meant. */
export function slipInTarget(word: string, name: string): string | undefined {
  const isAddress = canonicalIp(word.replace(/\.$/, "")) !== undefined;
  if (isAddress && !isReverseZone(name)) return `${quote(word)} is an address, but the record needs the name of a host`;
  return PUBLIC_ENDING.test(word) && name.length > word.length ? missingDot(word, name) : undefined;
}

function missingDot(word: string, name: string): string {
  return `${quote(word)} has no final dot, so it means ${name}; is the dot missing?`;
}

/** In a reverse zone, the slip shows as a host's name that ends up under .arpa. */
function isDoubled(written: string, origin: string): boolean {
  if (!written.includes(".") && written.length !== origin.length) return false;
  return isWithin(written, origin) || (isReverseZone(origin) && /\.[a-z]{2,}$/i.test(written));
}

export function isReverseZone(origin: string): boolean {
  return /\.(in-addr|ip6)\.arpa$/i.test(origin);
}
