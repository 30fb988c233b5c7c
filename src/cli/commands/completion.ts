import { UsageError } from "../../base/errors";
import { quote } from "../../base/printable";
import { oneOf, schemaOf } from "../../settings/options";
import { type Command, EXIT } from "../command";
import { bashScript } from "../completion/bash";
import { fishScript } from "../completion/fish";
import { outlineOf } from "../completion/outline";
import { zshScript } from "../completion/zsh";
import { print } from "../output";

const SCRIPTS = { bash: bashScript, zsh: zshScript, fish: fishScript };
const SHELL = oneOf(Object.keys(SCRIPTS) as (keyof typeof SCRIPTS)[]);

/** It is one of the commands that it completes, so it asks for them only when it runs. */
export function completion(commands: () => Promise<Command[]>): Command {
  return {
    name: "completion",
    operands: SHELL.value,
    arity: [1, 1],
    summary: "print a tab-completion script for a shell",
    examples: [
      ["in ~/.bashrc", 'eval "$(nicd completion bash)"'],
      ["in ~/.zshrc, after compinit", 'eval "$(nicd completion zsh)"'],
      ["in ~/.config/fish/config.fish", "nicd completion fish | source"],
    ],
    schema: schemaOf({}),
    async run(_, [typed]) {
      const shell = SHELL.parse(typed);
      if (!shell) throw new UsageError(`the shell must be ${SHELL.expected}, not ${quote(typed)}`);
      print(SCRIPTS[shell]((await commands()).map(outlineOf)));
      return EXIT.ok;
    },
  };
}
