// Prometheus's text format.

export type Sample = [labels: Record<string, string>, value: number];

export function by(label: string, values: Record<string, number>): Sample[] {
  return Object.entries(values).map(([key, value]) => [{ [label]: key }, value]);
}

export function family(shortName: string, help: string, samples: number | Sample[]): string {
  const name = `nicd_${shortName}`;
  const lines = (typeof samples === "number" ? [[{}, samples] as Sample] : samples).map(([labels, value]) => {
    const pairs = Object.entries(labels).map(([key, text]) => `${key}=${JSON.stringify(text)}`);
    return `${name}${pairs.length > 0 ? `{${pairs.join(",")}}` : ""} ${value}\n`;
  });
  return `# HELP ${name} ${help}\n# TYPE ${name} ${name.endsWith("_total") ? "counter" : "gauge"}\n${lines.join("")}`;
}
