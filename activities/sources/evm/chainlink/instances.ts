// The instances of one logical Chainlink node, as their Prometheus ports show them.
import { Node, NodeError } from '../../nodes/node';
import { Port } from '../../nodes/ports';
import { Scraper } from '../../prometheus/scraper';
import type { ChainlinkOptions } from '../config';
import { type Figures, figuresOf, WANTED } from './figures';

/** After how many scrapes in which another instance got new headers, and the active one none, that one takes over. */
const IDLE_SCRAPES = 3;

export interface Instance {
  name: string;
  port: Port;
  scraper: Scraper;
  /** Of its latest scrape, if that succeeded. */
  figures?: Figures;
  /** The scrapes in which it alone made progress, since the active one last did. */
  lead: number;
}

const progressOf = (figures: Figures | undefined): number =>
  [...(figures?.chains.values() ?? [])].reduce((sum, { head = 0, headers = 0 }) => sum + head + headers, 0);

export class Instances {
  readonly all: Instance[];
  /** All of them together, for the rules about a node. */
  readonly whole: Node<undefined>;
  /** The one that is at work. Nothing while none answers. */
  active: Instance | undefined;

  constructor(options: ChainlinkOptions, every: number) {
    this.all = options.metrics.map(({ name, url }) => ({
      name,
      port: new Port(name, every),
      scraper: new Scraper(url, options, WANTED),
      lead: 0,
    }));
    this.whole = new Node(
      options.name,
      undefined,
      this.all.map(({ port }) => port),
    );
  }

  /** `last` names the one that was active before, which stays so while it works. */
  async scrape(last: string | undefined, signal?: AbortSignal): Promise<void> {
    const moving = new Set<Instance>();
    await Promise.all(
      this.all.map(async (instance) => {
        const { sentAt, metrics, problem } = await instance.scraper.scrape(signal);
        const figures = metrics && figuresOf(metrics);
        if (instance.figures && progressOf(figures) > progressOf(instance.figures)) moving.add(instance);
        instance.figures = figures;
        instance.port.note(sentAt, problem);
      }),
    );
    const holder = this.all.find(({ name }) => name === last);
    for (const one of this.all) one.lead = !holder || moving.has(holder) ? 0 : one.lead + Number(moving.has(one));

    const answering = [holder ?? [], this.all].flat().filter(({ figures }) => figures);
    const working = answering.filter(({ figures }) => progressOf(figures) > 0);
    this.active = working.find(({ lead }) => lead >= IDLE_SCRAPES) ?? working[0] ?? answering[0];

    const outage = (holder ?? this.all[0])?.port.outage;
    this.whole.outage =
      !this.active && outage ? { ...outage, error: new NodeError('down', outage.problem) } : undefined;
  }

  async close(): Promise<void> {
    await Promise.all(this.all.map(({ scraper }) => scraper.close()));
  }
}
