// The built product for half an hour, with 50 chains, fast blocks and a steady run of outages. Nothing may keep growing.
import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Client } from '@temporalio/client';
import Sqlite from 'libsql';
import { SimulatedNode } from '../client/demo/simulated-node';
import { findTemporal } from '../worker/embedded/binary';
import { eventually, onCleanup, sleep, tempDir } from '../test/support/basics';
import { QUIET_RULES, UNPACED } from '../test/support/driver';
import { Nightduty } from '../test/support/nightduty';
import { Pager } from '../test/support/pager';
import { testChain } from '../test/support/test-node';
import { cpuMsOf, residentMegabytesOf } from './process';
import type { Row } from './row';

const [SECOND, MINUTE, DAY, MIB] = [1000, 60_000, 86_400_000, 2 ** 20];
const [CHAINS, FLAPPING, MINUTES] = [50, 2, 30];
/** In blocks, of which there is one a second. Each validator fills a run in the first third, or its history would only grow. */
const OUTAGE = { length: 4, everyWhenFlapping: 10, every: 50 };
/** The server keeps a closed run for a day. With this in its place, the run spans ten such periods. */
const RETENTION = '3m';
/** The installation whose disk is worked out. `days` is the default `retention`. */
const YEAR = { blockMs: 6 * SECOND, outagesADay: 100, days: 90, mostEvents: 400 };

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
const median = (values: number[]) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** The real server, but that it accepts a retention under an hour, and deletes on time. */
async function serverWithShortRetention() {
  const settings = ['system.namespaceMinRetentionLocal="1m"', 'history.retentionTimerJitterDuration="1s"'];
  const flags = settings.map((setting) => `--dynamic-config-value '${setting}'`).join(' ');
  const [path, real] = [join(tempDir(), 'temporal'), (await findTemporal()).path];
  writeFileSync(path, `#!/bin/sh\n[ "$1" = server ] && set -- "$@" ${flags}\nexec '${real}' "$@"\n`, { mode: 0o755 });
  return path;
}

async function startChain(index: number) {
  const chain = testChain({ window: 10_000, maxMissed: 9500 });
  const node = await new SimulatedNode(chain).start();
  onCleanup(() => node.stop());
  const [alice, every] = [chain.validators[0], index < FLAPPING ? OUTAGE.everyWhenFlapping : OUTAGE.every];
  const played = { config: { nodes: [node.url], validators: [alice.operator] }, outages: 0, mayFail: false };
  const timer = setInterval(() => {
    const phase = (chain.height + 6 * index) % every;
    if (phase === 0 && played.mayFail) [alice.vote, played.outages] = ['absent', played.outages + 1];
    if (phase === OUTAGE.length) alice.vote = 'commit';
    chain.produce();
  }, SECOND);
  onCleanup(() => clearInterval(timer));
  // So that the chains do not all have their block at one moment.
  await sleep(SECOND / CHAINS);
  return played;
}

/** Every run that the server still holds. */
async function runsOf(client: Client) {
  const runs = [];
  for await (const listed of client.workflow.list()) {
    const isOpen = listed.status.name === 'RUNNING';
    const run = isOpen ? await client.workflow.getHandle(listed.workflowId, listed.runId).describe() : listed;
    runs.push({ id: run.runId, isOpen, events: run.historyLength, bytes: run.historySize ?? 0 });
  }
  return runs;
}

/** What a signing record takes for each block, and the history for each notification, with their indexes. */
function unitsOf(file: string) {
  const db = new Sqlite(file);
  const one = (sql: string) => Number(db.prepare(sql).raw().get()[0]);
  const bytesOf = (tables: string) =>
    one(`SELECT sum(pgsize) FROM dbstat JOIN sqlite_schema USING (name) WHERE tbl_name IN (${tables})`);
  const units = {
    block: bytesOf("'pages'") / (256 * one('SELECT count(*) FROM (SELECT DISTINCT chain, page FROM pages)')),
    notification: bytesOf("'notifications', 'deliveries'") / one('SELECT count(*) FROM notifications'),
  };
  db.close();
  return units;
}

export async function soak(): Promise<Row[]> {
  const chains = [];
  while (chains.length < CHAINS) chains.push(await startChain(chains.length));
  const pager = await Pager.start();
  const monitor = await Nightduty.install({
    ...UNPACED,
    channels: { ops: { type: 'webhook', url: pager.url } },
    rules: { ...QUIET_RULES, missed_in_a_row: { warning: 'off', critical: 2 } },
    chains: Object.fromEntries(chains.map(({ config }, index) => [`chain-${index}`, config])),
  });
  const binary = (process.env.TEST_TEMPORAL = await serverWithShortRetention());
  monitor.config.temporal = { port: monitor.ports.temporal, ui_port: monitor.ports.ui, binary };
  monitor.write();
  const { child } = monitor.launch();
  await eventually(async () => (await sleep(SECOND), (await monitor.get('/readyz')).status === 200), 5 * MINUTE);
  await monitor.temporal('operator', 'namespace', 'update', '--namespace', 'default', '--retention', RETENTION);

  const [client, pids] = [await monitor.client(), [child.pid, monitor.running.serverPid]];
  const file = (name: string) => join(monitor.folder, 'data', name);
  const sizeOf = (name: string) => sum([name, `${name}-wal`].map((one) => statSync(file(one)).size)) / MIB;
  const [closed, samples, from, cpuBefore] = [new Map(), [], Date.now(), sum(pids.map(cpuMsOf))];
  for (const chain of chains) chain.mayFail = true;
  while (samples.length < MINUTES) {
    await sleep(from + (samples.length + 1) * MINUTE - Date.now());
    const runs = await runsOf(client);
    for (const run of runs.filter(({ isOpen }) => !isOpen)) closed.set(run.id, run);
    const sample = {
      worker: residentMegabytesOf(pids[0]),
      server: residentMegabytesOf(pids[1]),
      handles: sum(pids.map((pid) => readdirSync(`/proc/${pid}/fd`).length)),
      temporalDb: sizeOf('temporal.db'),
      readModel: sizeOf('nightduty.db'),
      events: sum(runs.map(({ events }) => events)),
      closed: closed.size,
    };
    samples.push(sample);
    const figures = Object.entries(sample).map(([name, value]) => `${name} ${Number(value.toFixed(1))}`);
    console.error(`minute ${samples.length}: ${figures.join(', ')}`);
  }
  const cpu = (100 * (sum(pids.map(cpuMsOf)) - cpuBefore)) / (Date.now() - from);

  for (const chain of chains) chain.mayFail = false;
  const outages = sum(chains.map((chain) => chain.outages));
  const untold = () => {
    const ends = pager.messages.filter(({ rule, status }) => rule === 'missed_in_a_row' && status !== 'firing');
    return outages - ends.length;
  };
  await eventually(() => untold() <= 0, MINUTE).catch(() => {});

  /** The last third of the run against the middle one. The first is for warming up. */
  const levelling = (what: string, key: string, unit: string): Row[] => {
    const third = (n: number) => median(samples.slice((n * MINUTES) / 3, ((n + 1) * MINUTES) / 3).map((s) => s[key]));
    return [
      [`${what}: in the last ten minutes`, third(2), unit],
      ['The same: growth since the ten before', 100 * (third(2) / third(1) - 1), '%', 10],
    ];
  };
  const [ended, open] = [[...closed.values()], (await runsOf(client)).filter(({ isOpen }) => isOpen)];
  const eventsAnOutage = sum([...ended, ...open].map(({ events }) => events)) / outages;
  const { temporalDb, events } = samples.at(-1);
  const units = unitsOf(file('nightduty.db'));
  const readModelADay = CHAINS * (DAY / YEAR.blockMs) * units.block + 2 * YEAR.outagesADay * units.notification;
  const mostEvents = open.length * YEAR.mostEvents + YEAR.outagesADay * eventsAnOutage;
  return [
    [`Outages in ${MINUTES} minutes, on ${CHAINS} chains with a block a second`, outages, ''],
    ['Of those, not told exactly once', Math.abs(untold()), '', 1],
    ['CPU, server included', cpu, '% of a core'],
    ['Runs that continued as new', ended.length, ''],
    ['The longest history', Math.max(...[...ended, ...open].map((run) => run.events)), 'events', 2 * YEAR.mostEvents],
    ['The largest', Math.max(...[...ended, ...open].map((run) => run.bytes)) / 1024, 'KiB', 2048],
    ...levelling("The worker's memory", 'worker', 'MiB'),
    ...levelling("The server's memory", 'server', 'MiB'),
    ...levelling('File handles of both', 'handles', ''),
    ...levelling(`temporal.db, with a retention of ${RETENTION}`, 'temporalDb', 'MiB'),
    ['The same, for each event that it holds', (temporalDb * MIB) / events, 'B'],
    ['Events for each outage', eventsAnOutage, ''],
    ['nightduty.db, for each block', units.block, 'B'],
    ['The same, for each notification', units.notification, 'B'],
    [
      `A year of blocks every 6 s and ${YEAR.outagesADay} outages a day: temporal.db`,
      (mostEvents * temporalDb) / events,
      'MiB',
    ],
    [`The same: nightduty.db, which keeps ${YEAR.days} days`, (YEAR.days * readModelADay) / MIB, 'MiB'],
  ];
}
