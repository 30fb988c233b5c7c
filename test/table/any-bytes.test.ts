// Whatever a file holds, it is read, or refused with a message of nicd's own.
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { readTable, TableError } from "../../src/index";
import { sample, shortOrFull } from "../support/endurance";
import { BINARY } from "../support/nicd";
import { Random } from "../support/random";

const CASES = shortOrFull(40, 200);
const TABLES = {
  nic: "; büro\nHOST : 10.0.0.1, CHAOS 3150 : A,B : VAX : UNIX : TCP/FTP :\r\nNET : 10.0.0.0 : N :\n",
  hosts: "# 😀 lab\n10.0.0.1 a büro\n::1 b # c\n",
  csv: 'Lab\nhost,domain,IP,name\na,lab,"10.0.0.1, ::1",a\n"b\n",lab,10.0.0.2/8,b\n',
  mit: "NET ARPA, 10\nHOST A, [0/73,CHAOS 3150],SERVER,ITS,PDP10,[B]\n",
  json: '{"version":1,"entries":[{"kind":"HOST","addresses":["10.0.0.1"],"names":["a\\u00fc"]}]}',
};
const wide = (text) => Buffer.from(text, "utf16le");
const ENCODINGS = {
  "UTF-8": (text) => Buffer.from(`\ufeff${text}`),
  "Latin-1": (text) => Buffer.from(text, "latin1"),
  "UTF-16LE": (text) => wide(`\ufeff${text}`),
  "UTF-16BE": (text) => wide(`\ufeff${text}`).swap16(),
  "UTF-16BE without a mark": (text) => wide(text).swap16(),
  "two encodings": (text) => Buffer.concat([Buffer.from(text), wide(text).swap16()]),
  gzip: (text) => Buffer.from(Bun.gzipSync(wide(text))),
};

/** The errors that are not nicd's own, each with its input. */
function internalErrors(inputs, format) {
  return inputs.flatMap((bytes) => {
    try {
      readTable(Buffer.from(bytes), { format });
      return [];
    } catch (error) {
      return error instanceof TableError ? [] : [`${error} for ${bytes.toString("hex", 0, 200)}`];
    }
  });
}

test.each(Object.keys(ENCODINGS))("a table in %s may be cut anywhere, or damaged", (encoding) => {
  const random = new Random(830);
  for (const [format, text] of Object.entries(TABLES)) {
    const bytes = ENCODINGS[encoding](text);
    const cut = sample([...bytes.keys()], 40).flatMap((at) => [bytes.subarray(0, at), bytes.subarray(at)]);
    const inputs = [...cut, ...random.list(CASES, CASES, () => random.mutate(bytes))];
    expect([...internalErrors(inputs), ...internalErrors(inputs, format)]).toEqual([]);
  }
});

test.each([undefined, ...Object.keys(TABLES)])("noise and pieces of a program, read as %p", (format) => {
  const random = new Random(811);
  const program = readFileSync(BINARY).subarray(0, 1 << 20);
  const piece = () => program.subarray(random.pick([0, random.below(program.length)])).subarray(0, random.below(4000));
  const sparse = () => Buffer.from(random.text("\0\0\0a1. \n\xfe\xff\xd8", 0, 60), "latin1");
  const inputs = [piece, sparse, () => random.bytes(0, 300)].flatMap((make) => random.list(CASES, CASES, make));
  expect(internalErrors([program.subarray(0, 3000), ...inputs], format)).toEqual([]);
});
