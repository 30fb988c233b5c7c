import { dlopen, FFIType } from "bun:ffi";

const SIGNATURES = {
  recvmmsg: { args: ["i32", "ptr", "u32", "i32", "ptr"], returns: "i32" },
  sendmmsg: { args: ["i32", "ptr", "u32", "i32"], returns: "i32" },
  sendto: { args: ["i32", "buffer", "u64", "i32", "buffer", "u32"], returns: FFIType.i64_fast },
  setsockopt: { args: ["i32", "i32", "i32", "buffer", "u32"], returns: "i32" },
  memfd_create: { args: ["buffer", "u32"], returns: "i32" },
  mmap: { args: ["ptr", "u64", "i32", "i32", "i32", "i64"], returns: FFIType.i64_fast },
  madvise: { args: ["ptr", "u64", "i32"], returns: "i32" },
  munmap: { args: ["ptr", "u64"], returns: "i32" },
  sendfile: { args: ["i32", "i32", "buffer", "u64"], returns: FFIType.i64_fast },
  socket: { args: ["i32", "i32", "i32"], returns: "i32" },
  bind: { args: ["i32", "buffer", "u32"], returns: "i32" },
  connect: { args: ["i32", "buffer", "u32"], returns: "i32" },
  getsockname: { args: ["i32", "buffer", "buffer"], returns: "i32" },
  recv: { args: ["i32", "buffer", "u64", "i32"], returns: FFIType.i64_fast },
  clock_gettime: { args: ["i32", "buffer"], returns: "i32" },
  prctl: { args: ["i32", "u64", "u64", "u64", "u64"], returns: "i32" },
  capget: { args: ["buffer", "buffer"], returns: "i32" },
  capset: { args: ["buffer", "buffer"], returns: "i32" },
} as const;

export type Libc = ReturnType<typeof dlopen<typeof SIGNATURES>>["symbols"];

let libc: Libc | undefined;

/** Undefined where the structures and constants of this folder may not hold. */
export function openLibc(): Libc | undefined {
  if (process.platform !== "linux" || !["x64", "arm64"].includes(process.arch)) return undefined;
  try {
    libc ??= dlopen("libc.so.6", { ...SIGNATURES, gnu_get_libc_version: { returns: "ptr" } }).symbols;
    return libc;
  } catch {
    // musl can be loaded under glibc's file name, but lacks that last function.
    return undefined;
  }
}
