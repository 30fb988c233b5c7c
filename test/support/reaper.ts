// Ends the processes that tests started, even if the run ends without warning: by --bail, Ctrl-C or SIGKILL.

// The pipe closes however this process ends, and its last line lists the children that were running.
// Each is stopped before its own children are listed, so that it cannot start more.
const SCRIPT = `
end() {
  kill -STOP $1 || return
  for child in $(grep -lsx "PPid:.$1" /proc/[0-9]*/status | cut -d/ -f3); do end $child; done
  kill -KILL $1
}
while read -r line; do running=$line; done
for pid in $running; do end $pid; done`;

const running = new Set();
let reaper;

export function reapLater(child) {
  if (!reaper) {
    // It has a session of its own, so that Ctrl-C does not reach it.
    reaper = Bun.spawn(["sh", "-c", SCRIPT], { stdin: "pipe", stdout: "ignore", stderr: "ignore", detached: true });
    reaper.unref();
  }
  running.add(child.pid);
  tellReaper();
  child.exited.then(() => running.delete(child.pid) && tellReaper());
}

function tellReaper() {
  reaper.stdin.write(`${[...running].join(" ")}\n`);
  reaper.stdin.flush();
}

export async function reapNow() {
  if (running.size === 0) return;
  const ending = reaper;
  reaper = undefined;
  running.clear();
  ending.ref();
  ending.stdin.end();
  await ending.exited;
}
