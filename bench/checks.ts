// The built product with 500 resources that have five checks each, and 5,000 log lines a second among them.
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { App } from '../test/services/app';
import { eventually, sleep, tempDir } from '../test/support/basics';
import { Nightduty } from '../test/support/nightduty';
import { firing, Pager } from '../test/support/pager';
import { cpuMsOf, residentMegabytesOf } from './process';
import type { Row } from './row';

const [RESOURCES, LINES_A_SECOND, SECONDS] = [500, 5000, 120];

const lineOf = (level: string, message: string) =>
  `${JSON.stringify({ timestamp: new Date().toISOString(), level, message, metadata: { ms: 120, peer: 'x'.repeat(160) } })}\n`;

const height = { graphql: '{ daemonStatus { blockchainLength } }', path: 'daemonStatus.blockchainLength' };

const CHECKS = {
  fatal_logs: { read: { logs: '"level": ?"Fatal"' }, statistic: { count: '10m' }, above: 1 },
  many_errors: { read: { logs: '(?i)error|panic' }, statistic: { count: '1h' }, above: 1e9 },
  slow_blocks: { read: { logs: 'applied', path: 'metadata.ms' }, statistic: { mean: '5m' }, above: 500 },
  lagging: {
    statistics: { own: { read: height }, best: { read: height, across: 'max' } },
    value: 'best - own',
    above: 5,
  },
  dropping: { read: { metric: 'dropped_total' }, statistic: { rate: '5m' }, above: 100 },
};

export async function checks(): Promise<Row[]> {
  const [app, pager, folder] = [await new App().start(), await Pager.start(), tempDir()];
  app.metrics = {
    dropped_total: 1,
    ...Object.fromEntries(Array.from({ length: 300 }, (_, n) => [`other_total{kind="${n}"}`, n])),
  };
  const files = Array.from({ length: RESOURCES }, (_, index) => join(folder, `node-${index}.log`));
  for (const file of files) appendFileSync(file, lineOf('Info', 'started'));
  const monitor = await Nightduty.install({
    channels: { ops: { type: 'webhook', url: pager.url } },
    resources: files.map((logs, index) => ({
      name: `node-${index}`,
      logs,
      graphql: `${app.url}/graphql?${index}`,
      metrics: `${app.url}/${index}`,
    })),
    checks: CHECKS,
  });
  await monitor.start();

  const pids = [monitor.running.child.pid, monitor.running.serverPid];
  const [from, before] = [Date.now(), pids.map(cpuMsOf)];
  // Of each ten lines, one is an error and two have a value.
  const batch = () =>
    lineOf('Error', 'a peer is gone') + lineOf('Info', 'block applied').repeat(2) + lineOf('Debug', 'gossip').repeat(7);
  const batches = (SECONDS * LINES_A_SECOND) / 10;
  for (let written = 0; written < batches; await sleep(20)) {
    const due = Math.min(batches, ((Date.now() - from) * LINES_A_SECOND) / 10_000);
    for (; written < due; written += 1) appendFileSync(files[written % RESOURCES], batch());
  }
  const [worker, server] = pids.map((pid, index) => (100 * (cpuMsOf(pid) - before[index])) / (Date.now() - from));

  const fatalAt = Date.now();
  appendFileSync(files[7], lineOf('Fatal', 'out of memory'));
  await pager.receives(firing('fatal_logs', { subject: 'node-7' }));
  const pagedAfter = Date.now() - fatalAt;
  const counted = async () =>
    (await monitor.status()).checks.statistics.reduce(
      (sum, one) => sum + (one.check === 'many_errors' ? one.value : 0),
      0,
    );
  await eventually(async () => (await sleep(500), (await counted()) === batches));
  return [
    [
      `${RESOURCES} resources, five checks each, ${LINES_A_SECOND} lines a second: CPU, server included`,
      worker + server,
      '% of a core',
      100,
    ],
    ["The worker's resident memory", residentMegabytesOf(pids[0]), 'MiB'],
    ['From one more fatal line to its page', pagedAfter, 'ms'],
  ];
}
