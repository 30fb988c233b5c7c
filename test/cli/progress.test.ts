import { expect, test } from "bun:test";
import { BINARY } from "../support/nicd";
import { spawn, until } from "../support/processes";
import { fakeTcp } from "../support/sockets";
import { manyHosts } from "../support/tables";

const ERASED = "\r\x1b[K";

function terminalScreen() {
  const screen = { text: "", [Symbol.asyncDispose]: () => screen.terminal[Symbol.asyncDispose]() };
  screen.terminal = new Bun.Terminal({ data: (_, bytes) => (screen.text += Buffer.from(bytes)) });
  return screen;
}

/** The table comes slowly, so the command takes over a second on any machine. */
const slowly = (command) => {
  const table = `yes '${manyHosts(1).trim()}' | head -20000`;
  return ["bash", "-c", `(${table}; sleep 1.1; ${table}) | ${BINARY} ${command}`];
};

test("a slow command shows how far it is on a terminal, and erases that", async () => {
  await using screen = terminalScreen();
  await Bun.spawn(slowly("convert - --to networks"), { terminal: screen.terminal }).exited;
  await until(() => screen.text.includes("cannot hold"));
  expect(screen.text).toMatch(/^reading \(standard input\): \d+ KB/);
  expect(screen.text).toContain(`${ERASED}nicd: the networks format cannot hold`);
});

test("it shows nothing of the kind in a pipe", async () => {
  const child = spawn(slowly("convert - --to networks"));
  expect(await child.stderr.text()).toMatch(/^nicd: the networks format cannot hold [^\r]*$/);
});

test("a client says whom it waits for", async () => {
  let waiting;
  using server = await fakeTcp((_, socket) => (waiting = socket));
  await using screen = terminalScreen();
  const child = Bun.spawn([BINARY, "lookup", "H0.EXAMPLE", "--server", `${server}`], { terminal: screen.terminal });
  await until(() => waiting && screen.text.includes(`waiting for ${server}: `));
  waiting.end(manyHosts(1));
  await child.exited;
  await until(() => screen.text.includes(`${ERASED}HOST : 10.0.0.0`));
});
