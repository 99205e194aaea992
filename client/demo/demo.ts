import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { registry } from '../../activities/registry';
import { pause } from '../../activities/waiting';
import { SECOND } from '../../config/duration';
import { tryPort } from '../../worker/ports';
import { DEFAULT_FILE, readLiveConfig } from '../cli/config-file';
import { serve } from '../service';
import { SimulatedChain, type SimulatedValidator } from './simulated-chain';
import { SimulatedNode } from './simulated-node';

const BLOCK_TIME = SECOND / 2;

/** The demo plays a whole night in a minute, which would count as flapping. */
const UNPACED = { flapping: 'off', limit: 'off' };

const HOW_TO_GO_ON = [
  'To watch a real validator, stop this with Ctrl-C and run:',
  '  npm start -- --rpc http://127.0.0.1:26657 --validator cosmosvaloper1…',
];

const say = (...lines: string[]): void =>
  void process.stdout.write(lines.map((line) => `[simulated] ${line}\n`).join(''));

/** The real nightduty, in a folder that is thrown away, watching a chain that exists only in this process. */
export async function demo(): Promise<void> {
  const chain = new SimulatedChain({ size: 40, window: 600, maxMissed: 40, jailMs: 5 * SECOND });
  const [validator, neighbour] = chain.validators as [SimulatedValidator, SimulatedValidator];
  [validator.moniker, neighbour.moniker] = ['Demo validator', 'Second validator'];
  makePast(chain, neighbour);
  setInterval(() => chain.produce(), BLOCK_TIME);
  const [own, sentry] = [await new SimulatedNode(chain).start(), await new SimulatedNode(chain).start()];
  own.signer = validator;

  const folder = mkdtempSync(join(tmpdir(), 'nightduty-demo-'));
  const file = join(folder, DEFAULT_FILE);
  const nodes = [
    { name: 'val-1', rpc: own.url },
    { name: 'sentry-1', rpc: sentry.url },
  ];
  const rules = { time_to_jail: { warning: 'off', critical: '5s' }, missed_in_window: 'off', missed_recently: 'off' };
  writeFileSync(
    file,
    stringify({
      ...(await freePorts()),
      ...UNPACED,
      chains: { simulated: { nodes, validators: [validator.operator, neighbour.operator], rules } },
    }),
  );

  say('This is a demo. The chain, its nodes and the validator are simulated, and nightduty is real.', ...HOW_TO_GO_ON);
  try {
    // No environment: a TEMPORAL_ADDRESS must not point the demo at a real cluster.
    await serve(await readLiveConfig({ config: file }, registry), {}, () => {
      say(`Try this in another terminal: node ${join(__dirname, '../cli/main.js')} status --config ${file}`);
      return void play(chain, validator, own);
    });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** With a few stray misses, too few for an alert. */
function makePast(chain: SimulatedChain, unsteady: SimulatedValidator): void {
  for (let age = 700; age > 0; age -= 1) {
    unsteady.vote = age > 20 && age % 131 < 3 ? 'absent' : age % 89 === 0 ? 'nil' : 'commit';
    chain.produce(Date.now() - age * BLOCK_TIME);
  }
}

/** Any ports but the usual ones, which a real nightduty on this machine may want. */
async function freePorts(): Promise<object> {
  const ports: number[] = [];
  for (let port = 17233; ports.length < 3 && port < 18000; port += 1) if (await tryPort(port)) ports.push(port);
  return { temporal: { port: ports[0], ui_port: ports[1] }, http: { listen: `127.0.0.1:${ports[2]}` } };
}

async function play(chain: SimulatedChain, validator: SimulatedValidator, node: SimulatedNode): Promise<void> {
  const blocks = (amount: number): Promise<void> => pause(amount * BLOCK_TIME);
  const crash = async (): Promise<void> => {
    validator.vote = 'absent';
    await node.stop();
  };
  const recover = async (): Promise<void> => {
    await node.start();
    validator.vote = 'commit';
  };

  await blocks(4);
  say("The validator's node crashes.");
  await crash();
  await blocks(13);
  say('The node is back.');
  await recover();
  await blocks(10);
  say('It crashes again, and this time nobody comes.');
  await crash();
  while (!validator.jailed || validator.jailedUntil > Date.now()) await blocks(1);
  await blocks(6);
  say('The operator starts the node and sends the unjail transaction.');
  await recover();
  chain.unjail(validator);
  await blocks(8);
  say('That was the demo. The simulated chain runs on quietly.', ...HOW_TO_GO_ON);
}
