// The kinds of fault. Each strikes one thing, and gives what mends it.
import { spawnSync } from 'node:child_process';
import { appendFileSync, rmSync, statfsSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'libsql';
import { garbage, type TestNode } from '../support/test-node';
import type { Dice } from './dice';
import type { Product } from './product';
import type { Stage, Webhook } from './stage';

export interface Surroundings {
  stage: Stage;
  product: Product;
  dice: Dice;
}

type Mend = () => unknown;

/** Two faults on one `target` take turns. `strike` gives nothing when the target is not there to be struck. */
export interface Fault {
  target: string;
  strike(): Mend | undefined | Promise<Mend | undefined>;
}

type Kind = (around: Surroundings) => Fault;

const DATABASES = ['nightduty.db', 'temporal.db'];
const HOUR = 3_600_000;

/** In place of a mend, for a fault that is over as soon as it has struck. */
export const AT_ONCE = () => {};

/** False when the process has ended meanwhile. */
function signal(pid: number | undefined, name: NodeJS.Signals) {
  try {
    return pid !== undefined && process.kill(pid, name);
  } catch {
    return false;
  }
}

const ending =
  (name: NodeJS.Signals): Kind =>
  ({ product }) => ({
    target: 'the worker',
    strike: () => (product.pidOf('worker') === undefined ? undefined : (product.end(name), AT_ONCE)),
  });

const killingTheServer: Kind = ({ product }) => ({
  target: 'the server',
  strike: () => (signal(product.pidOf('server'), 'SIGKILL') ? AT_ONCE : undefined),
});

const pausing =
  (which: 'worker' | 'server'): Kind =>
  ({ product }) => ({
    target: `the ${which}`,
    strike() {
      const pid = product.pidOf(which);
      return signal(pid, 'SIGSTOP') ? () => signal(pid, 'SIGCONT') : undefined;
    },
  });

const NODE_RULES = ['node_down', 'node_stuck', 'node_behind', 'node_syncing', 'wrong_chain', 'source_unreadable'];

const onNode =
  (change: (node: TestNode, dice: Dice) => unknown): Kind =>
  ({ stage, dice }) => {
    const { chain, name, node } = dice.pick(stage.nodes.filter((one) => one.name.startsWith('node-')));
    return {
      target: `${chain}/${name}`,
      async strike() {
        stage.excuse({ chain, subject: name }, ...NODE_RULES);
        if (chain !== 'hub') stage.excuse({ chain, subject: chain }, 'no_usable_node', 'chain_halted');
        const mend = await change(node, dice);
        const well = { misbehave: undefined, intercept: undefined, frozenAt: undefined, lag: 0, socket: 'works' };
        return () => (Object.assign(node, well), typeof mend === 'function' && mend());
      },
    };
  };

/** Changes the replies to one method. */
const lying = (about: string, lie: (reply, node: TestNode) => unknown) =>
  onNode((node) => {
    node.intercept = async (method, _, usual) => {
      const reply = await usual();
      if (method === about) lie(reply, node);
      return reply;
    };
  });

const onChannel =
  (...manners: Webhook['manner'][]): Kind =>
  ({ stage, dice }) => {
    const [webhook, manner] = [dice.pick(stage.webhooks), dice.pick(manners)];
    return {
      target: `channel ${webhook.name}`,
      strike() {
        stage.excuse({ subject: webhook.name }, 'channel_failing');
        webhook.manner = manner;
        return () => (webhook.manner = 'works');
      },
    };
  };

const onDisk =
  (target: string, strike: (product: Product) => Mend | undefined): Kind =>
  ({ stage, product }) => ({
    target,
    strike: () => (stage.excuse({}, 'monitor_failing'), strike(product)),
  });

/** The open database, or nothing when `sql` failed, as it does while the product is writing. */
function opened(product: Product, file: string, sql: string) {
  let db: Sqlite.Database;
  try {
    db = new Sqlite(join(product.dataDir, file));
    db.exec(`PRAGMA busy_timeout = 100; ${sql}`);
    return db;
  } catch {
    return void db?.close();
  }
}

const locking = (file: string) =>
  onDisk(file, (product) => {
    const db = opened(product, file, 'BEGIN IMMEDIATE');
    return db && (() => (db.exec('ROLLBACK'), db.close()));
  });

/** With a limit on the size of its files, the system refuses each write of a process, as it does on a full disk. */
function refuseWrites(product: Product) {
  const pids = [product.pidOf('worker'), product.pidOf('server')];
  const limit = (pid: number, size: string) => spawnSync('prlimit', ['--pid', String(pid), `--fsize=${size}:`]).status;
  if (pids.includes(undefined)) return undefined;
  if (!pids.map((pid) => limit(pid, '0')).includes(0)) return undefined;
  // A server that the worker has started since has inherited the limit.
  return () => [...pids, product.pidOf('server')].map((pid) => limit(pid, 'unlimited'));
}

function fillDisk(product: Product) {
  if (!product.hasOwnDisk) return refuseWrites(product);
  // A log that has room left in it would hide the full disk for longer than the fault lasts.
  for (const file of DATABASES) opened(product, file, 'PRAGMA wal_checkpoint(TRUNCATE)')?.close();
  const filler = join(product.dataDir, 'filler');
  const { bavail, bsize } = statfsSync(product.dataDir);
  try {
    appendFileSync(filler, Buffer.alloc((bavail + 256) * bsize));
  } catch (error) {
    if (error.code !== 'ENOSPC') throw error;
  }
  return () => rmSync(filler, { force: true });
}

const steppingTheClock: Kind = ({ product, dice }) => {
  const offset = dice.pick([-1, 1]) * dice.pick([30_000, HOUR, 24 * HOUR]);
  return { target: 'the clock', strike: () => (product.setClock(offset), () => product.setClock(0)) };
};

/** None of these changes what must be told. */
const CHANGES = [
  ({ chains }, dice) => (chains[dice.pick(['solo', 'duo', 'hub'])].every = `${dice.between(700, 1500)}ms`),
  ({ chains }) => chains.duo.nodes.reverse(),
  ({ channels }, dice) =>
    (channels[dice.pick(['ops', 'pager'])].headers = { 'X-Turn': `turn ${dice.between(1, 1e6)}` }),
  (config, dice) => (config.rules = { ...config.rules, jailed: { repeat: `${dice.between(2, 99)}d` } }),
  ({ channels }) => (channels.screen = channels.screen ? undefined : { type: 'console' }),
  ({ chains }) => {
    const nodes = chains.hub.nodes.filter(({ name }) => name === 'spare').map(({ rpc }) => rpc);
    chains.extra = chains.extra ? undefined : { nodes };
  },
];

const configuring =
  (change: (around: Surroundings) => Mend): Kind =>
  (around) => ({
    target: 'the config',
    strike() {
      if (!around.product.isAtWork) return undefined;
      const mend = change(around);
      signal(around.product.pidOf('worker'), 'SIGHUP');
      return mend;
    },
  });

/** Each kind, and how many times it is in the deck. What restarts the product is rarer, or it would never be at work. */
export const KINDS: Record<string, [copies: number, kind: Kind]> = {
  'kill the worker': [2, ending('SIGKILL')],
  'stop the worker': [1, ending('SIGTERM')],
  'kill the server': [2, killingTheServer],
  'pause the worker': [2, pausing('worker')],
  'pause the server': [2, pausing('server')],
  'node hangs': [3, onNode((node) => void (node.misbehave = garbage.nothing))],
  'node lags': [3, onNode((node, dice) => (node.lag = dice.between(1, 30)))],
  'node freezes': [2, onNode((node) => (node.frozenAt = node.height))],
  'node drops its sockets': [2, onNode(async (node) => (await node.stop(), await node.start()))],
  'node is down': [2, onNode(async (node) => (await node.stop(), () => node.start()))],
  'node stops announcing': [1, onNode((node) => (node.socket = 'silent'))],
  'node talks nonsense': [
    2,
    onNode((node, dice) => void (node.misbehave = dice.pick([garbage.html, garbage.halfABody, garbage.unknownShape]))),
  ],
  'node lies about its height': [2, lying('status', ({ sync_info }) => (sync_info.latest_block_height = '9000000'))],
  'node lies about its chain': [1, lying('status', ({ node_info }) => (node_info.network = 'other-1'))],
  'node lies about its set': [1, lying('validators', ({ validators }) => validators.reverse())],
  'node gives commits without votes': [1, lying('commit', (reply) => (reply.signed_header.commit.signatures = []))],
  'node gives the wrong commit': [
    2,
    onNode((node) => {
      node.intercept = (method, params, usual) => {
        if (method === 'commit') params.height = String(Number(params.height) - 7);
        return usual();
      };
    }),
  ],
  'channel fails': [4, onChannel(500, 503, 429, 'resets')],
  'channel hangs': [2, onChannel('hangs')],
  'channel swallows its reply': [3, onChannel('swallows')],
  'lock nightduty.db': [3, locking('nightduty.db')],
  'lock temporal.db': [1, locking('temporal.db')],
  'fill the disk': [2, onDisk('the disk', fillDisk)],
  'refuse writes': [1, onDisk('the disk', refuseWrites)],
  'step the clock': [3, steppingTheClock],
  'new config': [
    4,
    configuring(({ stage, product: { monitor }, dice }) => {
      // After a restart, a channel that was removed cannot deliver what it still holds.
      stage.excuse({ subject: 'screen' }, 'channel_failing');
      dice.pick(CHANGES)(monitor.config, dice);
      monitor.write();
      return AT_ONCE;
    }),
  ],
  'bad config': [
    1,
    configuring(({ product: { monitor } }) => {
      appendFileSync(monitor.file, 'chains: [');
      return () => monitor.write();
    }),
  ],
};
