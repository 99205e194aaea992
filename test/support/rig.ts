// The real source, read model and incident machine in this process, with no Temporal between them.
// It starts in milliseconds, so it carries the many cases that are about reading a chain.
import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { join } from 'node:path';
import { plannedMonitors } from '../../activities/plan';
import { registry } from '../../activities/registry';
import { watchChecks } from '../../activities/sources/checks/source';
import { Watch } from '../../activities/sources/watch';
import { Store } from '../../activities/store/store';
import { readOverview } from '../../client/overview';
import { readBlocks } from '../../client/web/blocks';
import { parseConfig } from '../../config/config';
import { ConfigDocument } from '../../config/document';
import { checkSignal } from '../../workflows/contract/check-signal';
import type { Report } from '../../workflows/contract/findings';
import { advance, doubt, receive } from '../../workflows/incidents/machine';
import { emptyLedger, type Ledger } from '../../workflows/incidents/state';
import { eventually, onCleanup, tempDir } from './basics';
import { Driver, QUIET_RULES, UNPACED } from './driver';
import { Inbox } from './pager';
import { testChain, TestNode } from './test-node';

export class Rig {
  readonly pager = new Inbox();
  readonly reports: (Report & { monitor: string })[] = [];
  readonly folder = tempDir();
  store: Store;
  /** While false, reports fail as they do when Temporal is away. */
  isTemporalUp = true;
  /** While true, reports are taken, but no monitor confirms that it has acted on them. */
  areWorkflowsStuck = false;
  private readonly ledgers = new Map<string, Ledger>();
  private readonly watches: { watch: Watch; ended: Promise<void> }[] = [];
  private monitors = [];
  private epoch = 0;

  /** `hub` is the chain's config, as it would be written. Without one, the checks among the keys of `top` are run. */
  constructor(
    readonly hub,
    readonly top = {},
  ) {
    const timer = setInterval(() => this.monitors.forEach(({ id }) => this.step(id, advance)), 20);
    onCleanup(async () => {
      clearInterval(timer);
      await this.stop();
      await this.store?.close();
    });
  }

  /** Starts the source and waits for its first check. An earlier start that was not stopped goes on running. */
  async start() {
    const text = JSON.stringify({ ...UNPACED, ...this.top, chains: { hub: this.hub } });
    const config = parseConfig(new ConfigDocument(join(this.folder, 'rig.yaml'), text), registry, {});
    const startedAt = Date.now();
    this.store ??= await Store.open(this.folder);
    this.monitors = plannedMonitors(config);
    await this.store.monitors.replace(this.monitors).catch(() => {});
    for (const ledger of this.ledgers.values()) doubt(ledger);
    this.launch((config.chains.hub ?? config.checks).options);
    await eventually(async () => (await readOverview(this.store, Date.now(), startedAt + 1)).not_ready.length === 0);
    return this;
  }

  async stop() {
    for (const { watch, ended } of this.watches.splice(0)) {
      watch.stop();
      await ended;
    }
  }

  async restart() {
    await this.stop();
    return this.start();
  }

  async status() {
    const { chains, checks } = await readOverview(this.store, Date.now());
    return chains[0] ?? checks;
  }

  async blocks(address: string, from: number, to: number) {
    return readBlocks(this.store, 'hub', address, { from, to });
  }

  async states(address: string, from: number, to: number) {
    return (await this.blocks(address, from, to)).map(({ state }) => state);
  }

  async height() {
    return this.watches.length > 0 ? (await this.status()).height : undefined;
  }

  private launch(options) {
    const {
      id: monitor,
      subject,
      chain,
      spec,
    } = this.monitors.find(({ kind }) => kind === (this.hub ? 'chain' : 'checks'));
    const request = { monitor, subject, chain, epoch: (this.epoch += 1), rules: spec.rules };
    const send = async (monitor, report) => {
      if (!this.isTemporalUp) throw new Error('Temporal is away');
      const checked = checkSignal('report', JSON.parse(JSON.stringify(report)));
      if ('fault' in checked) throw new Error(checked.fault);
      this.reports.push({ ...checked.input, monitor });
      this.step(monitor, (ledger, around) => receive(ledger, checked.input, around));
    };
    const ping = async (monitor) =>
      this.areWorkflowsStuck ? { epoch: 0, sequence: 0 } : this.ledgers.get(monitor).latest;
    const watch = new Watch(request, this.store, { send, ping });
    setMaxListeners(0, watch.signal);
    // As the chain workflow does, start a source again that has ended by itself.
    const ended = watch
      .run(() => (this.hub ? registry.chains[options.type].watch : watchChecks)(options, watch))
      .then(() => {
        if (this.watches.at(-1)?.watch === watch) this.launch(options);
      });
    this.watches.push({ watch, ended });
  }

  private step(id: string, act) {
    const { rules } = this.monitors.find((monitor) => monitor.id === id).spec;
    const ledger = this.ledgers.get(id) ?? emptyLedger();
    this.ledgers.set(id, ledger);
    const around = { now: Date.now(), chain: 'hub', rules, routes: [{ channel: 'ops' }], mutes: [], newId: randomUUID };
    for (const { notification } of act(ledger, around)) this.pager.accept(notification);
  }
}

/** A rig, not yet started, on a new simulated chain. `nodes` says how each node behaves. */
export async function rig({ rules = {}, nodes: settings = [{}], simulation = {}, history = 30, keys = {} } = {}) {
  const simulated = testChain(simulation, history);
  const [alice, bob] = simulated.validators;
  const nodes: TestNode[] = [];
  for (const one of settings) nodes.push(await TestNode.on(simulated, one));
  const hub = {
    every: '100ms',
    nodes: nodes.map(({ url }, index) => ({ name: `node-${index + 1}`, rpc: url })),
    validators: [alice.operator],
    rules: { ...QUIET_RULES, missed_in_a_row: { warning: 'off', critical: 3 }, ...rules },
    ...keys,
  };
  const monitor = new Rig(hub);
  const chain = new Driver(simulated, () => monitor.height());
  return { chain, simulated, alice, bob, nodes, pager: monitor.pager, monitor, hub };
}
