import type { Content } from "./content";
import type { Intake } from "./intake";
import { Lines, withoutComment } from "./lines";

const ADDRESS_SHAPE = /^(\d+\.\w+\.\w+\.\w|\[?[\da-f]*:[\da-f]*:)/i;
/** A title may start with a time of day. */
const TIME = /^\d\d?:\d\d:\d\d$/;
/** The words after a semicolon that stands apart are a remark, not names. */
const OLD_COMMENT = /\s;.*/;

/** Reads a Unix or Windows hosts file. Each line becomes one HOST entry. */
export function readHosts(content: Content, intake: Intake): void {
  const lines = new Lines(content);
  const { transcriber } = intake.sink;
  for (;;) {
    if (transcriber) intake.count(lines.takePlain(transcriber.hostsLine));
    const line = lines.next();
    if (line === undefined) return;
    const text = withoutComment(line, "#").replace(OLD_COMMENT, "").trim();
    if (text === "") continue;
    intake.checkLength(lines.number, text);
    const names = text.split(/\s+/);
    const addresses = names.splice(0, 1);
    if (ADDRESS_SHAPE.test(addresses[0]) && !TIME.test(addresses[0])) {
      intake.accept(lines.number, { kind: "HOST", addresses, names, machine: "", system: "", protocols: [] });
    } else {
      intake.stray(lines.number, text, "a line of a hosts file starts with an address");
    }
  }
}
