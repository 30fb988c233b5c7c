// Drives Chromium over the DevTools protocol.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { folder } from "./files";
import { installed, spawn, until } from "./processes";

const PROGRAM = installed("chromium");
export const noChromium = !PROGRAM;

const NETWORK_FEATURES = ["MediaRouter", "DnsOverHttps", "AsyncDns", "OptimizationHints", "Translate"];
/** Each would start a process for a page that no test looks at. */
const COSTLY_FEATURES = [
  "WebUIOmniboxPopup",
  "WebUIOmniboxAimPopup",
  "InitialWebUI",
  "WebUIReloadButton",
  "PreloadTopChromeWebUI",
  "SpareRendererForSitePerProcess",
];
const FLAGS = [
  ...["--headless", "--disable-gpu", "--no-first-run", "--remote-debugging-port=0", "--disable-dev-shm-usage"],
  ...["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"],
  // Every other host, addresses included, then fails without a look-up or a connection. Chromium still asks the
  // kernel for an IPv6 route, by connecting a datagram socket on which it sends nothing.
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.*",
  "--no-proxy-server",
  `--disable-features=${[...NETWORK_FEATURES, ...COSTLY_FEATURES]}`,
  ...["--disable-extensions", "--disable-software-rasterizer", "--no-startup-window"],
  ...["--disable-site-isolation-trials", "--renderer-process-limit=1"],
  ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
];
const KEY_CODES = { Tab: 9, Enter: 13, End: 35, Home: 36, ArrowUp: 38, ArrowDown: 40 };

export async function startChromium(moreFlags = []) {
  const home = folder();
  const command = [PROGRAM, ...FLAGS, ...moreFlags, `--user-data-dir=${home}`];
  const child = spawn(command, { stdout: "ignore", stderr: "ignore" });
  const [, port, path] = await until(() =>
    /^(\d+)\n(\S+)/.exec(readFileSync(join(home, "DevToolsActivePort"), "utf8")),
  );
  const devTools = await DevTools.connect(`ws://127.0.0.1:${port}${path}`);
  return {
    open: (url, options) => Tab.open(devTools, url, options),
    async [Symbol.asyncDispose]() {
      devTools.send("Browser.close");
      await child.exited;
    },
  };
}

class DevTools {
  pending = new Map();
  /** By session. */
  listeners = new Map();
  /** Tabs that are blank again. A new tab costs far more than most tests do. */
  idleSessions = [];
  lastId = 0;

  static async connect(url) {
    const socket = new WebSocket(url);
    await new Promise((onopen, onerror) => Object.assign(socket, { onopen, onerror }));
    return new DevTools(socket);
  }

  constructor(socket) {
    this.socket = socket;
    socket.onmessage = ({ data }) => {
      const { id, result, error, sessionId, method, params } = JSON.parse(data);
      if (method) this.listeners.get(sessionId)?.(method, params);
      else if (error) this.pending.get(id).reject(new Error(error.message));
      else this.pending.get(id).resolve(result);
      this.pending.delete(id);
    };
  }

  async newSession() {
    const { targetId } = await this.send("Target.createTarget", { url: "about:blank" });
    const { sessionId } = await this.send("Target.attachToTarget", { targetId, flatten: true });
    for (const domain of ["Runtime", "Log", "Network"]) await this.send(`${domain}.enable`, {}, sessionId);
    return sessionId;
  }

  send(method, params, sessionId) {
    const reply = Promise.withResolvers();
    this.pending.set(++this.lastId, reply);
    this.socket.send(JSON.stringify({ id: this.lastId, method, params, sessionId }));
    return reply.promise;
  }
}

class Tab {
  /** Exceptions, and what the content security policy blocked. */
  faults = [];
  requested = [];

  static async open(devTools, url, { width = 1100, height = 800, scheme = "light", scale = 1 } = {}) {
    const sessionId = devTools.idleSessions.pop() ?? (await devTools.newSession());
    const tab = new Tab();
    tab.send = (method, params) => devTools.send(method, params, sessionId);
    tab[Symbol.asyncDispose] = async () => {
      await tab.go("about:blank");
      await until(() => tab.run(() => location.href === "about:blank"));
      await until(() => tab.send("Page.resetNavigationHistory"));
      devTools.idleSessions.push(sessionId);
    };
    devTools.listeners.set(sessionId, (method, params) => tab.hear(method, params));
    await tab.send("Emulation.setDeviceMetricsOverride", {
      width,
      height,
      deviceScaleFactor: scale,
      mobile: width < 600,
    });
    await tab.send("Emulation.setEmulatedMedia", { features: [{ name: "prefers-color-scheme", value: scheme }] });
    await tab.send("Emulation.setFocusEmulationEnabled", { enabled: true });
    await tab.go(url);
    return tab;
  }

  hear(method, { exceptionDetails, entry, request }) {
    if (method === "Runtime.exceptionThrown") this.faults.push(exceptionDetails.exception?.description);
    if (method === "Log.entryAdded" && entry.level === "error" && entry.source !== "network")
      this.faults.push(entry.text);
    if (method === "Network.requestWillBeSent") this.requested.push(request.url);
  }

  go(url) {
    return this.send("Page.navigate", { url });
  }

  /** Runs a function in the page, with arguments and a result that JSON can hold. */
  async run(work, ...args) {
    const expression = `(${work})(...${JSON.stringify(args)})`;
    const options = { expression, awaitPromise: true, returnByValue: true, userGesture: true };
    const { result, exceptionDetails } = await this.send("Runtime.evaluate", options);
    if (exceptionDetails) throw new Error(exceptionDetails.exception?.description);
    return result.value;
  }

  texts(selector) {
    return this.run((all) => [...document.querySelectorAll(all)].map((element) => element.textContent), selector);
  }

  /** Waits until some element holds this text. */
  async shows(selector, text = "") {
    try {
      await until(async () => (await this.texts(selector)).some((held) => held.includes(text)));
    } catch {
      throw new Error(`no ${selector} shows ${text}; the page says: ${await this.texts("main")} ${this.faults}`);
    }
  }

  async click(selector, text = "") {
    await this.shows(selector, text);
    const clickFirst = (all, wanted) =>
      [...document.querySelectorAll(all)].find((element) => element.textContent.includes(wanted)).click();
    await this.run(clickFirst, selector, text);
  }

  async press(...keys) {
    for (const key of keys) {
      const text = key === "Enter" ? "\r" : key.length === 1 ? key : undefined;
      const event = { key, text, windowsVirtualKeyCode: KEY_CODES[key] };
      for (const type of ["keyDown", "keyUp"]) await this.send("Input.dispatchKeyEvent", { type, ...event });
    }
  }

  type(text) {
    return this.press(...text);
  }

  async screenshot() {
    return Buffer.from((await this.send("Page.captureScreenshot")).data, "base64");
  }
}
