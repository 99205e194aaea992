import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { plannedMonitors } from '../../activities/plan';
import { inProcess } from '../../activities/plugins/calls';
import { Figures } from '../../activities/sources/checks/figures';
import { judgeResult } from '../../activities/sources/checks/findings';
import { planOf } from '../../activities/sources/checks/plan';
import { Verdicts } from '../../activities/sources/checks/verdicts';
import { chanceOfAtLeast, chanceOfAtMost, winRate } from '../../activities/sources/mina/chance';
import { minaChecks } from '../../activities/sources/mina/checks';
import { checksOf } from '../../activities/sources/mina/config';
import { MinaNetwork, SLOT } from '../services/mina';
import { serve } from '../services/serve';
import { cleanUp, onCleanup, sleep, soon, tempDir } from '../support/basics';
import { firing, resolved } from '../support/pager';
import { configOf } from '../support/probes';
import { Rig } from '../support/rig';

afterEach(cleanUp);

const A_DAY = 480;

/** The built-in checks with their defaults, on a clock of the test's own. */
function simulation(seed: number) {
  const network = new MinaNetwork(seed);
  const nodes = network.daemons.map(({ name, stake }) => ({ name, stake, graphql: `http://${name}`, logs: name }));
  const config = configOf({ chains: { mina: { type: 'mina', nodes } } });
  const [{ checks, resources, classes }, { rules }] = [
    checksOf(config.chains.mina.options),
    plannedMonitors(config)[0].spec,
  ];
  const [plan, figures] = [planOf(checks, resources, classes), new Figures({})];
  const verdicts = new Verdicts(figures, classes, new Map([['mina', inProcess(minaChecks)]]), () => {});
  figures.follow(plan, true);
  let now = 1_800_000_000_000;

  /** Gives each rule and subject that fired, with its first words and the slot. */
  async function play(slots: number) {
    const fired = new Map();
    for (let slot = 1; slot <= slots; slot += 1) {
      network.playSlot((now += SLOT));
      for (const provider of plan.providers.values()) {
        const daemon = network.named(provider.resource.name);
        if ('graphql' in provider.read) figures.takeReply(provider, daemon.answer(provider.read.graphql).data, now);
        else
          figures.takeLines(
            provider,
            await figures.match(
              provider,
              daemon.lines.splice(0).map((text) => ({ text })),
            ),
            { after: now - SLOT, now, isBehind: false },
          );
      }
      // These are the answers to the slot before.
      for (const result of plan.checks.flatMap((one) => verdicts.of(one, now))) {
        const { name } = result.resource;
        for (const { rule, lines } of judgeResult(result, name, rules[name], now).findings)
          if (!fired.has(`${rule} ${name}`)) fired.set(`${rule} ${name}`, { slot, lines });
      }
      await new Promise(setImmediate);
    }
    expect([...verdicts.inquiries.values()].map(({ problem }) => problem)).toEqual(Array(4).fill(null));
    return fired;
  }
  return { network, play };
}

test.each([...Array(12).keys()])('a healthy network stays quiet for a day, on seed %i', async (seed) => {
  expect([...(await simulation(seed).play(A_DAY))]).toEqual([]);
});

describe.each([1, 2])('on seed %i', (seed) => {
  async function after(change, slots) {
    const { network, play } = simulation(seed);
    await play(60);
    change(network);
    return play(slots);
  }

  test('a whale that stops is named within two hours', async () => {
    const fired = await after((network) => (network.named('whale-1').draws = 0), 40);
    expect([...fired.keys()]).toEqual(['too_few_blocks whale-1']);
    expect(fired.get('too_few_blocks whale-1').lines[0]).toMatch(
      /it produced 0 in \d+ slots, where 35% of the stake wins about 1\d$/,
    );
  });

  test('a whale that loses two blocks in three is named within a day', async () => {
    expect([...(await after((network) => (network.named('whale-2').draws = 0.1), A_DAY)).keys()]).toEqual([
      'too_few_blocks whale-2',
    ]);
  });

  test('a fish that wins as a whale does produces too many', async () => {
    expect([...(await after((network) => (network.named('fish-2').draws = 0.3), 60)).keys()]).toEqual([
      'too_many_blocks fish-2',
    ]);
  });

  test('a producer with several blocks a slot is named for that', async () => {
    const fired = await after((network) => Object.assign(network.named('fish-1'), { draws: 1, blocksAWin: 3 }), 20);
    expect([...fired.keys()].sort()).toEqual(['more_blocks_than_slots fish-1', 'too_many_blocks fish-1']);
  });

  test('a fork names the smaller side', async () => {
    const fired = await after(
      (network) => ['whale-1', 'fish-2'].forEach((name) => (network.named(name).side = 'other')),
      40,
    );
    expect([...fired.keys()]).toEqual(['fork whale-1', 'fork fish-2']);
    expect(fired.get('fork whale-1').lines[0]).toMatch(
      /^fork on whale-1: its best chain differs from that of \d other nodes in \d blocks, from height \d+ on$/,
    );
  });
});

test('the chances are those of the binomial distribution', () => {
  expect(winRate(1)).toBe(0.75);
  expect(chanceOfAtMost(2, 10, 0.5)).toBeCloseTo(56 / 1024, 12);
  expect(chanceOfAtLeast(8, 10, 0.5)).toBeCloseTo(56 / 1024, 12);
  expect(chanceOfAtMost(25_000, 50_001, 0.5)).toBeCloseTo(0.5, 6);
  expect([chanceOfAtLeast(0, 10, 0), chanceOfAtLeast(1, 10, 0), chanceOfAtMost(0, 10, 0)]).toEqual([1, 0, 1]);
});

test('a network with fast slots, over its GraphQL ports and log files', async () => {
  const [network, folder, down, slow] = [new MinaNetwork(1, 100), tempDir(), new Set(), []];
  const { url } = await serve(async ({ path, json }) => {
    if (slow.includes(path) && json.query.includes('bestChain')) await sleep(1500);
    return down.has(path) ? { status: 502 } : { body: network.named(path.slice(1)).answer(json.query) };
  });
  const playSlot = () => {
    network.playSlot(Date.now());
    for (const { name, lines } of network.daemons)
      appendFileSync(
        join(folder, name),
        lines
          .splice(0)
          .map((line) => `${line}\n`)
          .join(''),
      );
  };
  // Idle from the start. With slots this short, a stall of this process would pass for a healthy producer's silence.
  network.named('whale-1').draws = 0;
  // By the clock, so that a busy machine loses no slot.
  const startedAt = Date.now();
  let slots = 0;
  const timer = setInterval(() => {
    for (; slots < (Date.now() - startedAt) / 100; slots += 1) playSlot();
  }, 50);
  onCleanup(() => clearInterval(timer));
  playSlot();
  const nodes = network.daemons.map(({ name, stake }) => ({
    name,
    graphql: `${url}/${name}`,
    logs: join(folder, name),
    stake: name === 'whale-1' ? `${stake}%` : undefined,
  }));
  const rules = {
    node_down: { warning: '500ms' },
    node_syncing: { for: 'off' },
    node_behind: 'off',
    too_few_blocks: { clear_after: 'off' },
    more_blocks_than_slots: 'off',
  };
  const monitor = await new Rig({ type: 'mina', every: '200ms', nodes, rules }).start();
  const { pager } = monitor;
  await pager.receives(firing('too_few_blocks', { subject: 'whale-1' }));
  await soon(async () =>
    expect(await monitor.status()).toMatchObject({
      type: 'mina',
      chain_id: 'a7351abc',
      checks: { summary: '5 checks on 6 resources: 14 valid, 1 invalid, 0 unknown' },
    }),
  );

  network.named('seed-1').log('Info', 'a peer says "level":"Fatal" [Fatal]', Date.now());
  network.named('fish-1').log('Fatal', 'Unhandled top-level exception: $exn', Date.now());
  await pager.receives(firing('fatal_logs', { subject: 'fish-1', severity: 'critical' }));
  down.add('/fish-2');
  await pager.receives(firing('node_down', { subject: 'fish-2' }));
  down.clear();
  network.named('fish-2').syncStatus = 'BOOTSTRAP';
  await pager.receivesAll(resolved('node_down'), firing('node_syncing', { subject: 'fish-2' }));
  for (const name of ['whale-2', 'seed-1']) network.named(name).side = 'other';
  await pager.receivesAll(firing('fork', { subject: 'whale-2' }), firing('fork', { subject: 'seed-1' }));
  // The others answer late, so that at first the two that have forked are all there is to compare.
  slow.push('/whale-1', '/whale-3', '/fish-1', '/fish-2');
  await monitor.restart();
  await pager.receivesNothingMore();
});
