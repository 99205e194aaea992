// Workers that share a real Temporal server and a real PostgreSQL, as if each had a machine of its own.
import { hostname } from 'node:os';
import { BoundProcess } from '../../worker/embedded/process';
import { eventually, freePort, onCleanup, tempDir } from './basics';
import { Driver, QUIET_RULES, UNPACED } from './driver';
import { Nightduty } from './nightduty';
import { Pager } from './pager';
import { Postgres } from './postgres';
import { testChain, TestNode } from './test-node';

async function startTemporal() {
  const port = await freePort();
  const args = ['server', 'start-dev', '--headless', '--ip', '127.0.0.1', '--port', String(port)];
  const server = new BoundProcess(process.env.TEST_TEMPORAL, args, { PATH: process.env.PATH, HOME: tempDir() });
  onCleanup(() => server.stop());
  await eventually(() => server.output.includes('Server: '));
  return `127.0.0.1:${port}`;
}

export const nameOf = (worker: Nightduty) => `${hostname()}:${worker.ports.http}`;

/** No worker is started yet. Each chain has one validator, and `hub` and `zone` are in the config. */
export async function cluster() {
  const [address, postgres, pager] = await Promise.all([startTemporal(), Postgres.create(), Pager.start()]);
  onCleanup(() => postgres.remove());
  const workers: Nightduty[] = [];

  async function chainCalled(name: string) {
    const simulated = testChain();
    const [validator] = simulated.validators;
    const rules = { ...QUIET_RULES, chain_halted: 'off', missed_in_a_row: { warning: 'off', critical: 3 } };
    const config = {
      every: '200ms',
      nodes: [(await TestNode.on(simulated)).url],
      validators: [validator.operator],
      rules,
    };
    const driver = new Driver(simulated, async () =>
      workers.find(({ running }) => running && !running.hasExited)?.height(name),
    );
    return { name, simulated, validator, config, driver };
  }

  const [hub, zone] = [await chainCalled('hub'), await chainCalled('zone')];
  const config = {
    ...UNPACED,
    temporal: { address },
    database: postgres.url(),
    channels: { ops: { type: 'webhook', url: pager.url } },
    chains: { hub: hub.config, zone: zone.config },
  };
  async function install(changes = {}) {
    const worker = await Nightduty.install({ ...structuredClone(config), ...changes });
    workers.push(worker);
    return worker;
  }
  return { postgres, pager, hub, zone, install };
}
