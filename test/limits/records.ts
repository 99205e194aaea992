// The limits of what nightduty keeps, reads back and tells.
import { Backfill } from '../../activities/sources/cosmos/backfill';
import { rangeOf } from '../../activities/sources/cosmos/review/range';
import { Allowance } from '../../activities/sources/repos/allowance';
import { Repo } from '../../activities/sources/repos/repo';
import { DEFAULTS } from '../../activities/sources/repos/rules';
import { Store } from '../../activities/store/store';
import { controls } from '../../workflows/shell/controls';
import { GitHub } from '../services/github';
import { eventually, onCleanup, tempDir } from '../support/basics';
import { notification } from '../support/notifications';
import { configOf } from '../support/probes';
import { rig } from '../support/rig';
import { type Limit, MiB, times } from './limit';

async function watchedRepo() {
  const github = await new GitHub().start();
  const gaia = github.create('cosmos/gaia');
  gaia.publish('first');
  const [{ options }] = configOf({
    github: { url: github.url, token: github.token },
    repos: { github: 'cosmos/gaia' },
  }).probes;
  const repo = new Repo('cosmos/gaia', options as never, DEFAULTS);
  await repo.look(new Allowance());
  return { github, gaia, repo };
}

export const RECORD_LIMITS: Limit[] = [
  {
    name: 'the mutes on one monitor',
    most: 100,
    offer(n) {
      const spec = { chain: 'hub', rules: {}, members: times(n, (index) => ({ subject: `node-${index}` })) };
      const monitor = { state: { spec, mutes: [] }, briefMembers() {}, record() {} };
      for (const member of spec.members) controls(monitor as never).mute(member);
      return monitor.state.mutes.length;
    },
    refusal: /100 mutes already, which is the limit/,
  },
  {
    name: 'the past outages told for one gap',
    most: 20,
    async offer(n) {
      const { chain, alice, pager, monitor } = await rig();
      await (await monitor.start()).stop();
      for (let outage = 0; outage < n; outage += 1) {
        chain.unseen(alice, 'absent', 3);
        chain.unseen(alice, 'commit', 1);
      }
      // The newest commits are judged as the present, not as a gap.
      chain.unseen(alice, 'commit', 30);
      await monitor.start();
      await eventually(() => pager.messages.length > 0);
      await chain.miss(alice, 3);
      await eventually(() => pager.messages.some(({ status }) => status === 'firing'));
      return monitor.reports.flatMap(({ events }) => events).filter(({ past }) => past).length;
    },
  },
  {
    name: 'the heights read back of one gap',
    most: 50_000,
    async offer(n) {
      const read = new Set<number>();
      const gap = { from: 1, to: n, next: n, lost: 0 };
      const pool = { isSettled: true, usable: [{}], answering: [{}] };
      const chain = {
        memory: { gaps: [gap] },
        tip: {},
        validators: [],
        reader: { pool, commit: async (height) => height },
        times: { at: (height) => (read.has(height) ? 1 : undefined) },
        note: (height) => read.add(height),
        noteOddities() {},
      };
      const backfill = Object.assign(new Backfill(chain as never), { closeGaps() {} });
      while (gap.next >= gap.from) await backfill.step();
      return read.has(n) && gap.lost === n - read.size ? read.size : 0;
    },
  },
  {
    name: 'the blocks of one request to the API',
    most: 10_000,
    async offer(n) {
      const { alice, monitor } = await rig();
      return (await (await monitor.start()).blocks(alice.operator, 1, n)).length;
    },
    refusal: /The limit is 10,000 blocks a request/,
  },
  {
    name: 'the blocks of a report',
    most: 5_000_000,
    async offer(n) {
      const chain = { reader: { pool: { bestHeight: n + 1 } } };
      const { from, to } = await rangeOf(chain as never, { from: { height: 1 } } as never);
      return to - from + 1;
    },
    refusal: /The limit is 5,000,000 blocks a report/,
  },
  {
    name: 'the releases of one look that are told one by one',
    most: 250,
    async offer(n) {
      const { gaia, repo } = await watchedRepo();
      for (let release = 0; release < n; release += 1) gaia.publish(`v${release}`);
      await repo.look(new Allowance());
      if (repo.state.events.length === 1) throw new Error(repo.state.events[0].lines[0]);
      return repo.state.events.length;
    },
    refusal: /\b251\b/,
  },
  {
    name: 'the bytes of a page of a repository',
    most: 32 * MiB,
    async offer(bytes) {
      const { github, gaia, repo } = await watchedRepo();
      // GitHub allows a release's notes 125,000 characters. Octokit cannot parse one string of many megabytes.
      const label = 'x'.repeat(125_000);
      gaia.publish('large', { assets: times(Math.floor(bytes / label.length) - 1, () => ({ label })) });
      github.before = () => ({
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(gaia.releases).padEnd(bytes),
      });
      await repo.look(new Allowance());
      if (repo.state.outage) throw new Error(repo.state.outage.detail);
      return repo.state.events.length * bytes;
    },
    refusal: /larger than the limit of 32 MiB/,
    isCostly: true,
  },
  {
    name: 'the notifications kept in the history',
    most: 100_000,
    async offer(n) {
      const store = await Store.open(tempDir());
      onCleanup(() => store.close());
      for (let made = 0; made < n; made += 1)
        await store.history.add({ notification: notification(''), channels: ['ops'] });
      await store.prune(0);
      return (await store.history.list({ limit: n })).length;
    },
    isCostly: true,
  },
];
