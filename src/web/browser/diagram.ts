// A resolution as a sequence diagram: a line down from each party, and an arrow for each command.
import type { Command, DisplayedExchange, DisplayedTrace, Party } from "../shapes";
import { type Child, svg } from "./dom";

const LINE = 16;
/** The width of a character in the diagram's monospaced font. */
const CHARACTER = 7.25;
const HEAD = 60;
const MAX_COLUMN = 320;
const MAX_HEAD_WIDTH = 220;
const MAX_ITEMS = 8;
const INDICATOR_COLUMNS = 8;
const [APPLICATION, HUB] = [0, 1];

export function duration(milliseconds: number): string {
  return `${milliseconds.toFixed(milliseconds < 100 ? 1 : 0)} ms`;
}

export function sequenceDiagram({ hub, whole, ownTable, hops }: DisplayedTrace, width: number): SVGElement {
  const keyOf = ({ role, name, address }: Party) => `${role} ${name} ${address}`;
  const servers = new Map(hops.map(({ server }) => [keyOf(server), server]));
  const parties = [{ role: "Client", name: "application", address: "" }, hub, ...servers.values()];
  const sheet = new Sheet(width, parties.length);

  sheet.command(APPLICATION, HUB, whole.request);
  const busyFrom = sheet.y;
  sheet.note(HUB, "Own table", ownTable);
  for (const hop of hops) {
    const server = HUB + 1 + [...servers.keys()].indexOf(keyOf(hop.server));
    sheet.command(HUB, server, hop.request);
    sheet.response(server, HUB, hop);
  }
  sheet.response(HUB, APPLICATION, whole);
  sheet.busy(HUB, busyFrom);
  return sheet.finish(parties);
}

/** The diagram, which is drawn from the top down. */
class Sheet {
  y = HEAD;
  private readonly column: number;
  private readonly bars: SVGElement[] = [];
  private readonly messages: SVGElement[] = [];

  constructor(
    private readonly width: number,
    private readonly columns: number,
  ) {
    this.column = Math.min(width / columns, MAX_COLUMN);
  }

  command(from: number, to: number, { type, items }: Command, time = ""): void {
    const shown = items.length > MAX_ITEMS ? items.slice(0, MAX_ITEMS - 1) : items;
    const lines = shown.map(({ indicator, content }): Line => [indicator, content || "(empty)"]);
    if (shown.length < items.length) lines.push(["", `and ${items.length - shown.length} more items`]);
    this.arrow(from, to, type, time, lines);
  }

  response(from: number, to: number, { response, milliseconds }: DisplayedExchange): void {
    if (response) this.command(from, to, response, duration(milliseconds));
    else this.arrow(from, to, "No response", duration(milliseconds), []);
  }

  note(party: number, title: string, text: string): void {
    this.messages.push(svg("g", { class: "note" }, ...this.label(party, title, "", [["", text]])));
  }

  /** Marks a party as busy, from the given height down to the current one. */
  busy(party: number, from: number): void {
    this.bars.push(
      svg("rect", { class: "busy", x: this.x(party) - 3, y: from, width: 6, height: this.y - from, rx: 2 }),
    );
  }

  finish(parties: Party[]): SVGElement {
    const height = this.y + LINE;
    const lifelines = parties.map((_, at) => svg("path", { class: "lifeline", d: `M${this.x(at)} ${HEAD}V${height}` }));
    return svg(
      "svg",
      { class: "sequence", width: this.width, height, role: "img", "aria-label": "The steps below, as a diagram" },
      ...lifelines,
      ...this.bars,
      ...parties.map((party, at) => this.head(party, at)),
      ...this.messages,
    );
  }

  private x(party: number): number {
    return Math.round(this.width / 2 + (party - (this.columns - 1) / 2) * this.column);
  }

  private arrow(from: number, to: number, type: string, time: string, lines: Line[]): void {
    const label = this.label(Math.min(from, to), type, time, lines);
    const way = Math.sign(to - from);
    const [start, end] = [this.x(from) + 3 * way, this.x(to) - 3 * way];
    this.y += 8;
    const shaft = svg("path", { class: "shaft", d: `M${start} ${this.y}H${end - 6 * way}` });
    const tip = svg("path", { class: "tip", d: `M${end} ${this.y}l${-8 * way} -4v8z` });
    this.messages.push(svg("g", { class: `message ${type.toLowerCase().replace(" ", "-")}` }, ...label, shaft, tip));
  }

  /** To the right of a party's line, or as near to that as the hub's line and the width allow. */
  private label(party: number, title: string, time: string, lines: Line[]): SVGElement[] {
    const indent = lines.some(([indicator]) => indicator) ? INDICATOR_COLUMNS : 0;
    const room = Math.floor((this.width - 8) / CHARACTER) - indent;
    const rows = lines.flatMap(([indicator, content]) =>
      pieces(content, room).map((piece, at): Line => [at === 0 ? indicator : "", piece]),
    );
    const longest = Math.max(title.length + time.length + 1, ...rows.map(([, piece]) => indent + piece.length));
    const wide = longest * CHARACTER;
    const limit = party === APPLICATION ? this.x(HUB) - 12 : this.width - 4;
    const x = Math.max(Math.min(this.x(party) + 12, limit - wide), 4);
    this.y += 8;
    const backing = svg("rect", {
      class: "backing",
      x: x - 4,
      y: this.y + 3,
      width: wide + 8,
      height: (rows.length + 1) * LINE + 2,
    });
    const line = (...children: Child[]) => {
      this.y += LINE;
      return svg("text", { x, y: this.y }, ...children);
    };
    return [
      backing,
      line(svg("tspan", { class: "type" }, title), time && svg("tspan", { class: "faint" }, ` ${time}`)),
      ...rows.map(([indicator, piece]) =>
        line(svg("tspan", { class: "faint" }, indicator), svg("tspan", { x: x + indent * CHARACTER }, piece)),
      ),
    ];
  }

  /** In a narrow column, each line is shortened to its most important part. */
  private head({ role, name, address }: Party, party: number): SVGElement {
    const [x, wide] = [this.x(party), Math.min(this.column - (this.column > 100 ? 16 : 4), MAX_HEAD_WIDTH)];
    const room = Math.floor((wide - 2) / CHARACTER);
    const fitting = (...forms: string[]) => forms.find((form) => form.length <= room) ?? `${name.slice(0, room - 1)}…`;
    const host = address.replace(/:\d+$/, "");
    const lines = [
      ["faint", fitting(role, party === HUB ? "Hub" : "")],
      ["type", fitting(name, party === APPLICATION ? "app" : name.split(/[. ]/)[0])],
      ["faint", fitting(address, host, host.slice(host.lastIndexOf(".")), "")],
    ];
    return svg(
      "g",
      { class: party === HUB ? "party hub" : "party" },
      svg("title", {}, `${role}: ${name} ${address}`),
      svg("rect", { x: x - wide / 2, y: 1, width: wide, height: HEAD - 1, rx: 6 }),
      ...lines.map(([kind, text], at) => svg("text", { class: kind, x, y: 19 + at * LINE }, text)),
    );
  }
}

type Line = [indicator: string, content: string];

function pieces(text: string, length: number): string[] {
  return Array.from({ length: Math.ceil(text.length / length) }, (_, at) => text.slice(at * length, (at + 1) * length));
}
