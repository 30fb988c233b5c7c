import { expect, spyOn, test } from "bun:test";
import { readFileSync, rmSync } from "node:fs";
import { ServerId } from "../../src/store/server-id";
import { StateFolder } from "../../src/store/state-folder";
import { folder } from "../support/files";
import { until } from "../support/processes";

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

test("a deleted id.txt is written again, with the same id", async () => {
  const state = new StateFolder(folder({ "id.txt": "0123456789abcdef\n" }), { error() {}, info() {} });
  const id = new ServerId(state, 100);
  await id.restore();
  id.disclose();
  rmSync(state.pathOf("id.txt"));
  await until(() => state.read("id.txt"));
  expect(readFileSync(state.pathOf("id.txt"), "utf8")).toBe("0123456789abcdef\n");
});
