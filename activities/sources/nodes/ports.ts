// A node with several ports, such as RPC and REST, can lose one and keep the others.
import { type Spell, timedRule, UNKNOWN, type Unknown } from '../rule';
import type { NodeReading } from './rules';

export class Port {
  outage: (Spell & { problem: string }) | undefined;
  /** When the last question that it answered was put. */
  private answeredAt: number | undefined;
  private backAt = -Infinity;

  /** A node that starts opens its ports one after the other, within `settling` of each other. */
  constructor(
    readonly kind: string,
    private readonly settling: number,
  ) {}

  get hasBeenTried(): boolean {
    return this.answeredAt !== undefined || this.outage !== undefined;
  }

  note(askedAt: number, problem?: string): void {
    if (problem !== undefined) {
      this.outage = { since: askedAt, partial: !this.hasBeenTried, ...this.outage, problem };
      return;
    }
    if (this.outage) this.backAt = askedAt;
    [this.outage, this.answeredAt] = [undefined, askedAt];
  }

  /** Whether it shows that the node itself has been up, at some moment after `time`. */
  isSteadyAfter(time: number): boolean {
    return !this.outage && (this.answeredAt ?? 0) > Math.max(time, this.backAt + this.settling);
  }
}

/** Since when every port has been down. */
export function outageOfAll(ports: Port[]): Spell | undefined | Unknown {
  const outages = ports.flatMap(({ outage }) => outage ?? []);
  if (ports.some(({ outage, hasBeenTried }) => hasBeenTried && !outage)) return undefined;
  if (outages.length < ports.length) return UNKNOWN;
  return { since: Math.max(...outages.map(({ since }) => since)), partial: outages.every(({ partial }) => partial) };
}

/** Since when `port` has been down while another of `ports` shows that the node is up. */
export function outageOfOne(port: Port, ports: Port[]): Spell | undefined | Unknown {
  const { outage, hasBeenTried } = port;
  if (outage === undefined) return hasBeenTried ? undefined : UNKNOWN;
  const { since, partial } = outage;
  return ports.some((other) => other.isSteadyAfter(since)) ? { since, partial } : UNKNOWN;
}

export function portDown(kind: string, title: string): ReturnType<typeof timedRule<NodeReading>> {
  const portOf = ({ node }: NodeReading): Port | undefined => node.ports.find((port) => port.kind === kind);
  const where = ({ node, chain }: NodeReading): string => `The ${title} port of node ${node.name} on ${chain}`;
  return timedRule<NodeReading>({
    name: `${kind}_down`,
    about: `The node's ${title} port does not answer, while another of its ports does.`,
    defaults: { warning: '2m', critical: '10m', repeat: '1h' },
    follows: kind === 'rpc' ? ['no_usable_node', 'source_unreadable'] : undefined,
    spell(reading) {
      const port = portOf(reading);
      return port && outageOfOne(port, reading.node.ports);
    },
    describe: (reading) => ({
      lines: [`${where(reading)} has been down`, `the last try ended with: ${portOf(reading)?.outage?.problem}`],
    }),
    recovery: (reading) => `${where(reading)} answers again`,
  });
}
