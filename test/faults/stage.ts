// All that stands around the product in a run: chains that play the script, their nodes, and the webhooks.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { onCleanup } from '../support/basics';
import { QUIET_RULES, UNPACED } from '../support/driver';
import { testChain, TestNode } from '../support/test-node';
import type { Dice } from './dice';
import type { Arrival, Message, Story } from './oracle';
import { nodePart, type Scene, SLASHING, THRESHOLDS, validatorPart, witness } from './script';

const BLOCK_MS = 400;
/** A block that is this late has really halted its chain, through no fault of the product's. */
const STALL_MS = 4000;

/**
 * Faults strike only the nodes called node-…. So `solo` and `duo` are often out of sight, and `hub` never is: any word
 * on that chain or its `spare` is invented. The script takes `sentry` down.
 */
const NODES = { solo: ['node-1'], duo: ['node-1', 'node-2'], hub: ['node-1', 'spare', 'sentry'] };
const CHANNELS = ['ops', 'pager'];

const RULES = {
  ...QUIET_RULES,
  can_unjail: 'off',
  missed_in_a_row: THRESHOLDS,
  node_down: { warning: '8s', critical: 'off' },
  no_usable_node: { warning: '8s' },
  // A timer trusts the last report until its source is known to be gone, and a report can take 16 s after an outage.
  chain_halted: { warning: '20s' },
  monitor_failing: { clear_after: '2s' },
};

export interface Webhook {
  name: string;
  url: string;
  /** `swallows` takes the message and drops the socket, so the sender cannot know that it arrived. */
  manner: 'works' | 'hangs' | 'swallows' | 'resets' | number;
}

export class Stage {
  readonly story: Story = { thresholds: THRESHOLDS, outages: [], excuses: [], arrivals: {} };
  readonly scenes: Scene[] = [];
  readonly nodes: { chain: string; name: string; node: TestNode }[] = [];
  readonly webhooks: Webhook[] = [];
  isClosing = false;
  isHeld = false;
  private parts: Generator<void>[] = [];
  private readonly witnesses: Generator<void>[] = [];
  private steps = 0;

  static async set() {
    const stage = new Stage();
    for (const name of CHANNELS) await stage.addWebhook(name);
    for (const [name, nodes] of Object.entries(NODES)) await stage.addChain(name, nodes);
    let last = performance.now();
    const timer = setInterval(() => {
      if (performance.now() - last > STALL_MS) stage.excuse({}, 'chain_halted', 'no_usable_node', 'node_down');
      last = performance.now();
      stage.nextBlock();
    }, BLOCK_MS);
    onCleanup(() => clearInterval(timer));
    return stage;
  }

  get isOver() {
    return this.parts.length === 0;
  }

  config() {
    const chains = this.scenes.map(({ name, chain }) => {
      const nodes = this.nodes
        .filter((one) => one.chain === name)
        .map((one) => ({ name: one.name, rpc: one.node.url }));
      const validators = chain.validators.slice(0, 2).map(({ operator }) => operator);
      return [name, { chain_id: chain.options.chainId, every: '1s', nodes, validators }];
    });
    const channels = this.webhooks.map(({ name, url }) => [name, { type: 'webhook', url }]);
    return { ...UNPACED, rules: RULES, channels: Object.fromEntries(channels), chains: Object.fromEntries(chains) };
  }

  /** Begins the script. */
  play(dice: Dice) {
    for (const scene of this.scenes) {
      for (const [index, validator] of scene.chain.validators.slice(0, 2).entries()) {
        const isJailedFirst = scene.name === 'duo' && index === 0;
        this.parts.push(validatorPart(scene, validator, dice.for(`${scene.name} ${index}`), isJailedFirst));
        this.witnesses.push(witness(scene, validator));
      }
      const sentry = this.nodes.find(({ chain, name }) => chain === scene.name && name === 'sentry');
      if (sentry) this.parts.push(nodePart(scene, sentry.name, sentry.node, dice.for(sentry.name)));
    }
  }

  step() {
    return (this.steps += 1);
  }

  excuse(where: { chain?: string; subject?: string }, ...rules: string[]) {
    this.story.excuses.push({ ...where, rules, step: this.step() });
  }

  private nextBlock() {
    this.parts = this.parts.filter((part) => !part.next().done);
    for (const { chain } of this.scenes) chain.produce();
    for (const one of this.witnesses) one.next();
  }

  private async addChain(name: string, nodes: string[]) {
    const chain = testChain({ ...SLASHING, chainId: `${name}-1`, size: 8 }, 2 * SLASHING.window);
    const cues = { step: () => this.step(), isHeld: () => this.isHeld, isClosing: () => this.isClosing };
    this.scenes.push({ name, chain, story: this.story, ...cues });
    for (const one of nodes) this.nodes.push({ chain: name, name: one, node: await TestNode.on(chain) });
  }

  private async addWebhook(name: string) {
    const arrivals: Arrival[] = (this.story.arrivals[name] = []);
    const webhook: Webhook = { name, url: '', manner: 'works' };
    const server = createServer(async (request, response) => {
      const message = (await json(request).catch(() => undefined)) as Message;
      if (message === undefined) return;
      const { manner } = webhook;
      arrivals.push({ message, isTaken: manner === 'works' || manner === 'swallows', step: this.step() });
      if (manner === 'works') response.end();
      else if (typeof manner === 'number') response.writeHead(manner).end();
      else if (manner !== 'hangs') response.destroy();
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onCleanup(() => (server.close(), server.closeAllConnections()));
    webhook.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/alerts`;
    this.webhooks.push(webhook);
  }
}
