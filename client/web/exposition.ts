// Prometheus text. It is made afresh for each scrape, so the series of a retired monitor go away by themselves.
import { Counter, Gauge, Registry } from 'prom-client';

export const EXPOSITION_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

export type Labels = Record<string, string>;
/** A series whose value is not known is left out, since zero would be a claim. */
export type Series = [labels: Labels, value: number | boolean | null | undefined];
export type Family = [name: string, help: string, series: Series[]];

export const each = <T extends { labels: Labels }>(all: T[], pick: (one: T) => Series[1]): Series[] =>
  all.map((one) => [one.labels, pick(one)]);

export function exposition(prefix: string, families: Family[]): Promise<string> {
  const registry = new Registry();
  for (const [name, help, series] of families) {
    const options = {
      name: `${prefix}_${name}`,
      help,
      labelNames: Object.keys(series[0]?.[0] ?? {}),
      registers: [registry],
    };
    const known = series.filter(([, value]) => value !== null && value !== undefined);
    if (known.length === 0) continue;
    const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
    for (const [labels, value] of known) metric.inc(labels, Number(value));
  }
  return registry.metrics();
}
