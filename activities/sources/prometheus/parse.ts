// The Prometheus text format, and OpenMetrics as far as the two agree.
export interface Sample {
  labels: Record<string, string | undefined>;
  value: number;
}

export type Wanted = Pick<ReadonlySet<string>, 'has'>;

export class NotMetrics extends Error {}

export class Metrics {
  constructor(private readonly samples: Map<string, Sample[]>) {}

  get names(): string[] {
    return [...this.samples.keys()];
  }

  all(name: string): Sample[] {
    return this.samples.get(name) ?? [];
  }

  /** The value of a metric that has one series. Nothing when it is absent, or no finite number. */
  value(name: string): number | undefined {
    const value = this.all(name)[0]?.value;
    return Number.isFinite(value) ? value : undefined;
  }
}

const NAME = /[a-zA-Z_:][\w:]*/y;
const QUOTED_NAME = /\{[ \t]*"((?:[^"\\]|\\.)*)"[ \t]*(?:,|(?=\}))/y;
const OPENING = /[ \t]*\{/y;
const LABEL = /[ \t]*(?:([a-zA-Z_]\w*)|"((?:[^"\\]|\\.)*)")[ \t]*=[ \t]*"((?:[^"\\]|\\.)*)"[ \t]*(?:,|(?=\}))/sy;
const CLOSING = /[ \t]*\}/y;
// After the value may come a timestamp and an exemplar, neither of which matters here.
const VALUE =
  /(?:(?<=\})[ \t]*|[ \t]+)([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|[+-]?inf(?:inity)?|nan)(?:[ \t]+-?\d[\d.e+]*)?(?:[ \t]+#.*)?$/iy;

const LONGEST_LINE = 64 * 1024;

const unescaped = (text: string): string =>
  text.replace(/\\(["\\n])/g, (_, letter: string) => (letter === 'n' ? '\n' : letter));

class Line {
  private at = 0;
  private hasLabels = false;

  constructor(private readonly text: string) {}

  name(): string | undefined {
    const quoted = this.take(QUOTED_NAME)?.[1];
    this.hasLabels = quoted !== undefined;
    return quoted === undefined ? this.take(NAME)?.[0] : unescaped(quoted);
  }

  sample(): Sample | undefined {
    const labels: [string, string][] = [];
    if (this.hasLabels || this.take(OPENING)) {
      while (!this.take(CLOSING)) {
        const [, name, quoted = '', value] = this.take(LABEL) ?? [];
        if (value === undefined) return undefined;
        labels.push([name ?? unescaped(quoted), unescaped(value)]);
      }
    }
    const value = this.take(VALUE)?.[1]?.replace(/inf.*/i, 'Infinity');
    return value === undefined ? undefined : { labels: Object.fromEntries(labels), value: Number(value) };
  }

  private take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.text);
    if (match) this.at = pattern.lastIndex;
    return match;
  }
}

/**
 * Reads the metrics that are `wanted`, or all. A line that cannot be read is passed over. Text with lines of which
 * none can be read is refused, since it is some other page.
 */
export function parseMetrics(text: string, wanted?: Wanted): Metrics {
  const samples = new Map<string, Sample[]>();
  let [hasLines, hasSamples] = [false, false];
  for (const written of text.split('\n')) {
    const trimmed = written.trim();
    if (trimmed === '' || trimmed.startsWith('#')) continue;
    hasLines = true;
    const line = new Line(trimmed);
    const name = trimmed.length <= LONGEST_LINE ? line.name() : undefined;
    if (name === undefined) continue;
    const isWanted = wanted?.has(name) ?? true;
    const sample: Sample | undefined = isWanted || !hasSamples ? line.sample() : undefined;
    hasSamples ||= sample !== undefined;
    if (sample === undefined || !isWanted) continue;
    const series = samples.get(name) ?? [];
    series.push(sample);
    samples.set(name, series);
  }
  if (hasLines && !hasSamples) throw new NotMetrics('the reply is not Prometheus text');
  return new Metrics(samples);
}
