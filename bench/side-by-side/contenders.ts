// Each tool, set up to watch one validator of every chain and to say when it has missed three blocks or is jailed.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { stringify as toToml } from 'smol-toml';
import { stringify as toYaml } from 'yaml';
import { eventually, freePort, onCleanup, tempDir } from '../../test/support/basics';
import { QUIET_RULES, UNPACED } from '../../test/support/driver';
import { Nightduty } from '../../test/support/nightduty';
import { Pager } from '../../test/support/pager';
import type { Network } from './network';

export const THRESHOLD = 3;
/** The length of each scripted outage, and how many a chain has. */
export const OUTAGE = { misses: 5, times: 10 };

export interface Alert {
  chain: string;
  about: 'misses' | 'jailing';
  at: number;
}

export interface Contender {
  name: string;
  start(network: Network): Promise<{ pid: number; alerts(): Alert[] }>;
}

export async function installedOn({ ports }: Network) {
  const pager = await Pager.start();
  const chains = ports.map(({ name, url, watched }) => [name, { nodes: [url], validators: [watched.operator] }]);
  const monitor = await Nightduty.install({
    ...UNPACED,
    channels: { ops: { type: 'webhook', url: pager.url } },
    rules: { ...QUIET_RULES, missed_in_a_row: { warning: 'off', critical: THRESHOLD } },
    chains: Object.fromEntries(chains),
  });
  return { monitor, pager };
}

export const nightduty: Contender = {
  name: 'nightduty',
  async start(network) {
    const { monitor, pager } = await installedOn(network);
    await monitor.start(300_000);
    const alerts = () =>
      pager.attempts.flatMap(({ message: { status, rule, chain }, at }) => {
        const about = { missed_in_a_row: 'misses', jailed: 'jailing' }[rule];
        return status === 'firing' && about ? { chain, about, at } : [];
      });
    return { pid: monitor.running.child.pid, alerts };
  },
};

async function launch(
  [program, flag, file]: string[],
  config: string,
  network: Network,
  onLine: (line: string) => void = () => {},
) {
  const cwd = tempDir();
  writeFileSync(join(cwd, file), config);
  const child = spawn(program, [flag, file], { cwd, stdio: ['ignore', 'pipe', 'ignore'] });
  await once(child, 'spawn');
  const closed = once(child, 'close');
  onCleanup(() => (child.kill('SIGKILL'), closed));
  createInterface(child.stdout).on('line', onLine);
  await eventually(() => network.ports.every((port) => port.isFollowed), 120_000);
  return child.pid;
}

export const tenderduty = (program: string): Contender => ({
  name: 'tenderduty',
  async start(network) {
    const pager = await Pager.start();
    const slack = { enabled: true, webhook: pager.url };
    const chains = network.ports.map(({ name, url, chain, watched }) => [
      name,
      {
        chain_id: chain.options.chainId,
        valoper_address: watched.operator,
        nodes: [{ url, alert_if_down: true }],
        alerts: { consecutive_enabled: true, consecutive_missed: THRESHOLD, alert_if_inactive: true, slack },
      },
    ]);
    const config = { node_down_alert_minutes: 3, slack, chains: Object.fromEntries(chains) };
    const pid = await launch([program, '-f', 'config.yml'], toYaml(config), network);
    const alerts = () =>
      pager.attempts.flatMap(({ message: { text, attachments }, at }) => {
        const chain = /ALERT: +(\S+)/.exec(attachments[0].title)?.[1];
        return chain ? { chain, about: text.includes('has missed') ? 'misses' : 'jailing', at } : [];
      });
    return { pid, alerts };
  },
});

/** It has no webhook, so its time ends at the line that it logs just before it would send. */
export const missedBlocksChecker = (program: string): Contender => ({
  name: 'missed-blocks-checker',
  async start(network) {
    const chains = network.ports.map(({ name, url, chain: { options } }) => {
      // It counts misses in the window and not in a row, so each outage gets a group that its third miss enters.
      const starts = Array.from({ length: OUTAGE.times }, (_, index) => index * OUTAGE.misses + THRESHOLD);
      // It rounds a group's start down.
      const percents = starts.map((misses) => (100 * (misses + 0.5)) / options.window).filter((one) => one < 100);
      const marks = ['', ...percents].map(() => '!');
      const groups = { thresholds: [0, ...percents, 100], 'emoji-start': marks, 'emoji-end': marks };
      return { name, 'rpc-endpoints': [url], 'blocks-window': options.window, ...groups };
    });
    const config = {
      log: { json: true },
      database: { type: 'sqlite', path: 'database.sqlite' },
      metrics: { 'listen-addr': `127.0.0.1:${await freePort()}` },
      chains,
    };
    const alerts: Alert[] = [];
    const comparing = new Set<string>();
    const pid = await launch([program, '--config', 'config.toml'], toToml(config), network, (line) => {
      if (line.includes('No older snapshot')) comparing.add(JSON.parse(line).chain);
      if (!line.includes('Report entries')) return;
      const { chain, event } = JSON.parse(line);
      alerts.push({ chain, about: event.includes('MissedBlocksBefore') ? 'misses' : 'jailing', at: performance.now() });
    });
    // It reports nothing on a chain until it has read the window back.
    await eventually(() => comparing.size === chains.length, 300_000);
    return { pid, alerts: () => alerts };
  },
});
