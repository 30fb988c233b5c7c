import { expect, spyOn, test } from "bun:test";
import { readFileSync } from "node:fs";
import { StateFolder } from "../../src/store/state-folder";
import { folder } from "../support/files";

test("a save that arrives while the same file is being written is not lost", async () => {
  const state = new StateFolder(folder(), { error() {}, info() {} });
  const write = state.write.bind(state);
  let second;
  spyOn(state, "write").mockImplementation((path, bytes) => {
    second ??= state.save("serial.txt", Buffer.from("2"), "the serial");
    return write(path, bytes);
  });
  await state.save("serial.txt", Buffer.from("1"), "the serial");
  await second;
  expect(readFileSync(state.pathOf("serial.txt"), "utf8")).toBe("2");
});
