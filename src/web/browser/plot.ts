// Requests per second over the last hour, one line for each protocol.
import type { History, Status } from "../shapes";
import { svg } from "./dom";
import { isOn } from "./poll";

/** A server that started recently gets the shortest of these spans, in seconds, that holds its history. */
const SHORTER_SPANS = [120, 600, 1800];
const HEIGHT = 190;
const MARGIN = { top: 10, right: 8, bottom: 24, left: 44 };

interface Sample {
  /** The server's uptime, so that a slow poll does not look like a drop in traffic. */
  time: number;
  totals: number[];
}

export function totalOf(outcomes: Record<string, number>): number {
  return Object.values(outcomes).reduce((sum, number) => sum + number, 0);
}

/** Starts with the server's history, and continues it from each status. */
export class RequestPlot {
  /** The protocols that are on, as positions in a sample's totals. */
  series: number[] = [];
  private samples: Sample[];
  private latest: Sample = { time: 0, totals: [] };

  constructor(private readonly history: History) {
    this.samples = history.samples;
  }

  add(status: Status): void {
    const { uptimeSeconds: time, requests } = status;
    const { stepSeconds, spanSeconds } = this.history;
    const totals = requests.map(({ outcomes }) => totalOf(outcomes));
    const { latest } = this;
    const restarted = time < latest.time || latest.totals.some((total, at) => !(totals[at] >= total));
    this.series = requests.flatMap(({ protocol }, series) => (isOn(protocol, status) ? [series] : []));
    this.latest = { time, totals };
    this.samples = restarted ? [] : this.samples.filter((sample) => sample.time >= time - spanSeconds);
    if (time >= (this.samples.at(-1)?.time ?? -Infinity) + stepSeconds) this.samples.push(this.latest);
  }

  /** The rate between each sample and the previous one. */
  rates(series: number): { time: number; rate: number }[] {
    const { latest, history } = this;
    // A very short last interval would turn one request into a spike.
    const settled = this.samples.filter(({ time }, at) => time < latest.time - (at > 0 ? history.stepSeconds / 2 : 0));
    const points = [...settled, latest];
    const rates = points.slice(1).map(({ time, totals }, at) => {
      const before = points[at];
      return { time, rate: (totals[series] - before.totals[series]) / (time - before.time) };
    });
    const isFromStart = points[0].totals[series] === 0;
    return isFromStart ? [{ time: points[0].time, rate: 0 }, ...rates] : rates;
  }

  draw(width: number): SVGElement {
    const now = this.latest.time;
    const held = now - (this.samples[0]?.time ?? now);
    const span = SHORTER_SPANS.find((seconds) => seconds >= held) ?? this.history.spanSeconds;
    const all = this.series.map((series) => this.rates(series));
    const top = roundUp(Math.max(2, ...all.flat().map(({ rate }) => rate)));
    const x = (ago: number) => width - MARGIN.right - (ago / span) * (width - MARGIN.left - MARGIN.right);
    const y = (rate: number) => HEIGHT - MARGIN.bottom - (rate / top) * (HEIGHT - MARGIN.top - MARGIN.bottom);
    const level = (rate: number) => [
      svg("path", { class: "grid", d: `M${x(span)} ${y(rate)}H${x(0)}` }),
      svg("text", { x: MARGIN.left - 8, y: y(rate) + 4, "text-anchor": "end" }, compact(rate)),
    ];
    const moment = (ago: number, anchor: string, text: string) =>
      svg("text", { x: x(ago), y: HEIGHT - 4, "text-anchor": anchor }, text);
    const line = (rates: { time: number; rate: number }[], series: number) =>
      svg("polyline", {
        class: `series-${series}`,
        points: rates.map(({ time, rate }) => `${x(now - time).toFixed(1)},${y(rate).toFixed(1)}`).join(" "),
      });
    return svg(
      "svg",
      { class: "plot", width, height: HEIGHT, role: "img", "aria-label": "Requests per second, by protocol" },
      ...[0, top / 2, top].flatMap(level),
      moment(span, "start", `${span / 60} min ago`),
      moment(span / 2, "middle", `${span / 120} min ago`),
      moment(0, "end", "now"),
      ...all.map((rates, at) => line(rates, this.series[at])),
    );
  }
}

export function compact(number: number): string {
  return number.toLocaleString("en-US", { notation: "compact", maximumFractionDigits: 1 });
}

/** Rounds up to a number whose half is also round. */
function roundUp(number: number): number {
  const step = 2 * 10 ** Math.floor(Math.log10(number / 2));
  return Math.ceil(number / step) * step;
}
