// A stand-in IMP, and the user side of NCP on the hosts behind it. They share no code with nicd.
import { until } from "./processes";
import { udpSocket } from "./sockets";

const hex = (number, octets) => number.toString(16).padStart(2 * octets, "0");
const bytes = (digits) => Buffer.from(digits, "hex");
const COMMANDS = [
  ["NOP"],
  ["RTS", 4, 4, 1],
  ["STR", 4, 4, 1],
  ["CLS", 4, 4],
  ["ALL", 1, 2, 4],
  ["GVB", 1, 1, 1],
  ["RET", 1, 2, 4],
  ["INR", 1],
  ["INS", 1],
  ["ECO", 1],
  ["ERP", 1],
  ["ERR", 1, 5, 5],
  ["RST"],
  ["RRP"],
];

export class Imp {
  sequence = 1;
  /** Every regular message that was delivered, and every control command in them, as in `3 CLS 101 1002`. */
  delivered = [];
  commands = [];
  greetings = 0;
  /** What became of a message: 5 delivered, 7 dead, 9 incomplete, or undefined for no word. */
  fate = () => 5;
  listeners = new Set();
  /** Rules of the protocol that the server broke. */
  violations = [];
  inFlight = new Set();

  static async open(port, serverPort) {
    const imp = new Imp();
    imp.server = { host: "127.0.0.1", port: serverPort };
    imp.udp = await udpSocket("127.0.0.1", port, (datagram) => imp.receive(datagram));
    return imp;
  }

  [Symbol.dispose]() {
    this.udp[Symbol.dispose]();
    this.udp = undefined;
  }

  piece(flags, data = Buffer.alloc(0)) {
    const even = Buffer.concat([data], data.length + (data.length % 2));
    this.udp?.send(
      this.server,
      Buffer.concat([bytes(`48333136${hex(this.sequence++, 4)}${hex(even.length / 2 + 1, 2)}${hex(flags, 2)}`), even]),
    );
  }

  /** As the real one does, it ends a regular message with an empty piece. */
  text(host, link, text) {
    this.piece(2, Buffer.concat([bytes(`00${hex(host, 1)}${hex(link, 1)}000008${hex(text.length, 2)}00`), text]));
    this.piece(3);
  }

  command(host, name, ...fields) {
    const opcode = COMMANDS.findIndex(([known]) => known === name);
    this.text(
      host,
      0,
      bytes(hex(opcode, 1) + fields.map((field, at) => hex(field, COMMANDS[opcode][at + 1])).join("")),
    );
  }

  heard(command) {
    return until(() => this.commands.includes(command));
  }

  receive(datagram) {
    const [type, host, link] = datagram.subarray(12);
    if (datagram.length === 12 && datagram[11] === 3) this.greetings++;
    if (type !== 0) return;
    const text = datagram.subarray(21, 21 + (datagram[17] * datagram.readUInt16BE(18)) / 8);
    const key = `${host} ${link}`;
    if (this.inFlight.has(key) || text.length > 877) this.violations.push(`message on ${key}`);
    const fate = this.fate({ host, link, text });
    if (fate === undefined) return;
    this.inFlight.add(key);
    setImmediate(() => {
      this.inFlight.delete(key);
      this.piece(3, Buffer.of(fate, host, link, 0));
      if (fate === 5) this.deliver(host, link, text);
    });
  }

  deliver(host, link, text) {
    this.delivered.push({ host, link, text });
    if (link !== 0) for (const listener of this.listeners) listener(host, "text", link, text);
    for (let at = 0; link === 0 && at < text.length; ) {
      const [name, ...sizes] = COMMANDS[text[at++]];
      const fields = sizes.map((size) => {
        at += size;
        return text.readUIntBE(at - size, size);
      });
      this.commands.push([host, name, ...fields].join(" "));
      for (const listener of this.listeners) listener(host, name, ...fields);
    }
  }

  /** Connects to socket 101, sends the pieces of a request, and gives the reply once both sockets are closed. */
  ask(request, { host = 3, user = 1002, links = [42, 45], bits = 8000, grants = Infinity, halfClose = false } = {}) {
    const [contactLink, replyLink] = links;
    const pieces = [request].flat();
    const { promise, resolve } = Promise.withResolvers();
    const say = (...command) => this.command(host, ...command);
    const open = new Set([user + 2, user + 3]);
    let [server, requestLink, reply, granted] = [0, 0, "", 0];
    // What a message leaves unused stays allocated.
    const room = { messages: 0, bits: 0 };
    const grant = () => {
      if (granted++ >= grants) return;
      room.messages++;
      room.bits += bits;
      say("ALL", replyLink, 1, bits);
    };
    const listener = (from, name, first, second, third) => {
      if (from !== host) return;
      if (name === "STR" && second === user) say("ALL", contactLink, 1, 1000);
      else if (name === "text" && first === contactLink) server = second.readUInt32BE();
      else if (name === "STR" && second === user + 2) say("RTS", user + 2, first, replyLink);
      else if (name === "RTS" && second === user + 3) {
        requestLink = third;
        say("STR", user + 3, first, 8);
      } else if (name === "ALL" && first === requestLink && pieces.length > 0) {
        this.text(host, requestLink, Buffer.from(pieces.shift(), "latin1"));
        if (pieces.length > 0) return;
        if (halfClose) say("CLS", user + 3, server);
        grant();
      } else if (name === "text" && first === replyLink) {
        room.messages--;
        room.bits -= 8 * second.length;
        if (room.messages < 0 || room.bits < 0) this.violations.push("beyond the allocation");
        reply += second.latin1Slice();
        grant();
      } else if (name === "CLS" && (second === user || open.delete(second))) {
        if (!(halfClose && second === user + 3)) say("CLS", second, first);
        if (server !== 0 && open.size > 0) return;
        this.listeners.delete(listener);
        resolve(server === 0 ? "refused" : reply);
      }
    };
    this.listeners.add(listener);
    say("RTS", user, 101, contactLink);
    return promise;
  }
}
