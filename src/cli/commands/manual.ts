import { schemaOf } from "../../settings/options";
import { type Command, EXIT } from "../command";
import { manPage } from "../man-page";
import { print } from "../output";

/** It is one of the commands that it describes, so it asks for them only when it runs. */
export function manual(commands: () => Promise<Command[]>): Command {
  return {
    name: "manual",
    operands: "",
    arity: [0, 0],
    summary: "print the man page",
    examples: [
      ["read it", "nicd manual | man -l -"],
      ["install it, as root", "nicd manual > /usr/local/share/man/man1/nicd.1"],
    ],
    schema: schemaOf({}),
    async run() {
      print(manPage(await commands()));
      return EXIT.ok;
    },
  };
}
