import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { plannedMonitors } from '../../activities/plan';
import { registry } from '../../activities/registry';
import { asCsv } from '../../client/report/csv';
import { asHtml } from '../../client/report/html';
import { Progress } from '../../client/report/progress';
import { cleanUp, eventually, sleep } from '../support/basics';
import { UNPACED } from '../support/driver';
import { configOf } from '../support/probes';
import { rig } from '../support/rig';
import { world } from '../support/world';

afterEach(cleanUp);

function reviewOf(hub, from, to?: number, top = UNPACED as object) {
  const config = configOf({ ...top, chains: { hub } });
  const request = {
    chain: 'hub',
    rules: plannedMonitors(config)[0].spec.rules,
    to,
    pages: async () => [],
    onProgress: () => {},
  };
  return registry.chains.cosmos.review(config.chains.hub.options, {
    ...request,
    from: typeof from === 'number' ? { height: from } : from,
  });
}

const brief = ({ status, rule, severity, subject, values }) =>
  [status, rule, severity, subject, values.missed, values.jail_height, values.block].join(' ');
const byRule = (messages) =>
  messages.toSorted((a, b) => a.rule.localeCompare(b.rule) || a.subject.localeCompare(b.subject)).map(brief);

test('over the same range, it lists the alerts that the live monitor sent, with its record or without', async () => {
  const rules = {
    missed_in_a_row: { warning: 3, critical: 6 },
    missed_in_window: { warning: 20 },
    missed_recently: { warning: 7, within: '1h' },
  };
  const { chain, simulated, alice, bob, nodes, hub, pager, monitor } = await world({
    rules,
    simulation: { window: 30, maxMissed: 12, jailMs: 3_600_000 },
  });
  hub.validators.push(bob.operator);
  monitor.write();
  await monitor.start();
  const from = simulated.height;
  for (const [missed, signed] of [
    [2, 2],
    [4, 3],
    [1, 32],
  ])
    await chain.miss(alice, missed).then(() => chain.sign(alice, signed));
  while (!alice.jailed) await chain.miss(alice, 1);
  await chain.sign(alice, 5);
  simulated.unjail(alice);
  await chain.blocks(5);
  simulated.doubleSign(bob);
  await chain.blocks(6);
  await eventually(() => pager.messages.filter(({ rule }) => rule === 'slashed').length === 2);
  await sleep(1500);
  await monitor.running.end('SIGTERM');
  expect(new Set(pager.messages.map(({ rule }) => rule))).toEqual(
    new Set([
      'missed_in_a_row',
      'missed_in_window',
      'missed_recently',
      'jailed',
      'slashed',
      'double_sign',
      'tombstoned',
    ]),
  );

  const fetched = await reviewOf(hub, from);
  expect(byRule(fetched.alerts)).toEqual(byRule(pager.messages));
  nodes[0].calls.length = 0;
  const stored = await monitor.json('report', 'HUB', '--from', String(from));
  expect([byRule(stored.alerts), stored.validators]).toEqual([byRule(pager.messages), fetched.validators]);
  expect(nodes[0].callsTo('commit').filter(({ params }) => Number(params.height) > from).length).toBeLessThan(3);
  expect(fetched.validators[0].outages.map(({ blocks }) => blocks)).toEqual([2, 4, 1, 13]);
}, 180_000);

describe('with no worker', () => {
  /** A block every six seconds, in which Alice votes as the letters say: signed, missed or nil. */
  async function past(votes: string, options = {}) {
    const made = await rig({ history: 0, ...options });
    let time = Date.now() - 6000 * votes.length - 600_000 * (votes.split('|').length - 1);
    made.simulated.produce(time);
    for (const letter of votes) {
      if (letter === '|') time += 600_000;
      else made.alice.vote = { s: 'commit', m: 'absent', n: 'nil' }[letter] as never;
      if (letter !== '|') made.simulated.produce((time += 6000));
    }
    return made;
  }

  test('it gives uptime, outages and proposals, and counts what is pruned as unknown', async () => {
    const { hub, nodes } = await past(`${'s'.repeat(20)}mmmmn${'s'.repeat(15)}`);
    nodes[0].prunedBelow = 11;
    const { validators, alerts } = await reviewOf(hub, 1, 40);
    expect(validators[0]).toMatchObject({
      uptime_percent: 86.666,
      blocks: { signed: 26, proposed: 7, nil: 1, missed: 4, inactive: 0, unknown: 10 },
      outages: [{ from: 21, to: 24, blocks: 4, seconds: 24 }],
    });
    expect(alerts.map(({ status, height }) => `${status} ${height}`)).toEqual(['firing 23', 'resolved 25']);
  });

  test('reminders, flapping and a halt follow the clock of the past', async () => {
    const rules = { missed_in_a_row: { warning: 'off', critical: 3, repeat: '1m' } };
    const { hub } = await past(`sss${'m'.repeat(15)}ssmmmsss|${'s'.repeat(9)}`, { rules });
    const { alerts } = await reviewOf(hub, 1, undefined, {});
    expect(alerts.map(({ status, rule, severity }) => `${status} ${rule} ${severity}`)).toEqual([
      'firing missed_in_a_row critical',
      'reminder missed_in_a_row critical',
      'resolved missed_in_a_row critical',
      'firing chain_halted warning',
      'event missed_in_a_row critical',
      'firing chain_halted critical',
      'resolved chain_halted critical',
    ]);
  });

  test('what the window held before the range counts', async () => {
    const options = {
      simulation: { window: 200, maxMissed: 150 },
      rules: { missed_in_a_row: 'off', missed_in_window: { warning: 10 } },
    };
    const { hub } = await past(`${'m'.repeat(18)}${'s'.repeat(150)}mmss`, options);
    expect((await reviewOf(hub, 160)).alerts).toMatchObject([
      { rule: 'missed_in_window', height: 170, values: { missed: 20 } },
    ]);
  });

  test.each([0, 80])('a time finds its height, also when blocks below %i are pruned', async (prunedBelow) => {
    const { hub, nodes, simulated } = await past('s'.repeat(100));
    nodes[0].prunedBelow = prunedBelow;
    expect((await reviewOf(hub, { time: simulated.blocks.get(50).time - 1 })).from).toBe(50);
  });

  test('a moniker stays text in CSV and HTML', async () => {
    const { hub, alice, simulated } = await past('ssmmms');
    alice.moniker = '=1+1,"<script>';
    simulated.produce();
    const review = await reviewOf(hub, 1);
    expect(asCsv(review).match(/"'?=1[^<]*<script>/g)).toEqual(Array(4).fill(`"'=1+1,""<script>`));
    expect(asHtml(review)).not.toContain('<script>');
    expect(asHtml(review)).toContain('&lt;script&gt; missed 3 blocks');
  });
});

test('the command prints each form, and says what is wrong with a request', async () => {
  const { chain, alice, nodes, monitor } = await world();
  chain.unseen(alice, 'absent', 4);
  chain.unseen(alice, 'commit', 2);
  const report = (...args) => monitor.cli('report', ...args);
  const [text, csv, html] = await Promise.all(
    [[], ['--csv'], ['--html']].map((form) => report('hub', '--since', '7d', ...form)),
  );
  expect(text.stdout).toMatch(
    /^hub \(simulated-1\), blocks 1 to 35,[^]*Uptime +88.571%[^]*\.{29}XXXX\.\.\n[^]*from block 30 +4 blocks[^]*CRITICAL +missed_in_a_row/,
  );
  expect(csv.stdout.split('\r\n').map((line) => line.split(',')[0])).toEqual([
    'kind',
    'validator',
    'outage',
    'alert',
    'alert',
    '',
  ]);
  expect(html.stdout).toMatch(/^<!doctype html>[^]*88.571%/);

  const refusals = await Promise.all(
    [['hub'], ['hob', '--from', '1'], ['hub', '--from', '9', '--to', '5'], ['hub', '--from', '1', '--to', '99']].map(
      (args) => report(...args),
    ),
  );
  expect(refusals.map(({ code }) => code)).toEqual([2, 2, 2, 2]);
  expect(refusals.map(({ stderr }) => stderr).join()).toMatch(
    /--from HEIGHT or --since[^]*Did you mean hub[^]*not be above --to[^]*newest commit of hub is 35/,
  );
  await nodes[0].stop();
  expect(await report('hub', '--from', '1')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('node-1 is down (connection refused)'),
  });
  expect(existsSync(join(monitor.folder, 'data'))).toBe(false);
});

test('on a terminal, progress is a bar that is cleared at the end', async () => {
  const written = [];
  const progress = new Progress({ isTTY: true, write: (text) => written.push(text) > 0 });
  await sleep(150);
  progress.show(500, 1000);
  progress.clear();
  expect(written).toEqual([`\r[${'#'.repeat(15)}${'.'.repeat(15)}] 500 of 1,000 blocks\x1b[K`, '\r\x1b[K']);
});
