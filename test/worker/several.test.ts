// Several workers, on a real Temporal server and a real PostgreSQL.
import fc from 'fast-check';
import { placementOf } from '../../activities/cluster/placement';
import { cleanUp, eventually, soon } from '../support/basics';
import { cluster, nameOf } from '../support/cluster';
import { firing, resolved } from '../support/pager';
import { describePostgres, PASSWORD } from '../support/postgres';

afterEach(cleanUp);

test('each kind of source is shared out evenly, and a standby is where its source goes next', () => {
  const counts = [fc.integer({ min: 1, max: 6 }), fc.nat(30), fc.nat(30)] as const;
  const property = fc.property(...counts, (size, chains, hosts) => {
    const workers = Array.from({ length: size }, (_, n) => ({ seat: `seat ${n}`, queue: `queue ${n}` }));
    const named = (kind, length) => Array.from({ length }, (_, n) => `${kind}/${n}`);
    const kinds = [named('chain', chains), named('host', hosts)];
    const placement = placementOf(kinds.flat(), workers);
    for (const sources of kinds) {
      const loads = workers.map(({ queue }) => sources.filter((id) => placement.get(id)[0] === queue).length);
      expect(Math.max(...loads) - Math.min(...loads)).toBeLessThanOrEqual(1);
    }
    const without = placementOf(kinds.flat().reverse(), workers.slice(1));
    for (const [id, [queue, standby]] of placement) if (queue === 'queue 0') expect(standby).toBe(without.get(id)?.[0]);
  });
  fc.assert(property, { seed: 1 });
});

describePostgres('two workers', () => {
  test('page once, whichever of them or of their database is lost, and agree on one config', async () => {
    const { postgres, pager, hub, zone, install } = await cluster();
    const rules = { monitor_failing: { for: '1s', clear_after: '1s' } };
    for (const { config } of [hub, zone]) Object.assign(config.rules, { monitor_failing: 'off' });
    const [first, second] = [await install({ rules }), await install({ rules })];
    const workersOf = async (worker) => (await worker.status()).workers;

    await first.start();
    await hub.driver.miss(hub.validator, 3);
    const outage = await pager.receives(firing('missed_in_a_row', { chain: 'hub' }));
    await second.start();
    const shares = await eventually(async () => {
      const workers = await workersOf(second);
      return workers.length === 2 && workers.every(({ watches }) => watches.length === 1) && workers;
    });

    // The busy one dies in the middle of the validator's outage, which ends before the other has taken over.
    const isFirstBusy = shares.find(({ name }) => name === nameOf(first)).watches.includes('chain/hub');
    const [busy, other] = isFirstBusy ? [first, second] : [second, first];
    const from = hub.simulated.height - 3;
    await busy.running.end('SIGKILL');
    hub.driver.unseen(hub.validator, 'absent', 2);
    hub.driver.unseen(hub.validator, 'commit', 3);
    await pager.receives(resolved('missed_in_a_row', { incident: outage.incident }));
    await soon(async () => {
      const path = `/api/v1/chains/hub/validators/${hub.validator.operator}/blocks?from=${from}&to=${from + 7}`;
      expect((await other.get(path)).body.blocks.map(({ state }) => state.replace('proposed', 'signed'))).toEqual([
        ...Array(5).fill('missed'),
        ...Array(3).fill('signed'),
      ]);
      expect(await workersOf(other)).toMatchObject([{ name: nameOf(other), watches: ['chain/hub', 'chain/zone'] }]);
    });

    // It comes back with a file that has missed an apply, and while the database is away.
    other.config.channels.late = { type: 'console' };
    expect(await other.apply()).toMatchObject({ added: ['channel/late'] });
    await postgres.stop();
    busy.launch();
    const difference = await pager.receives(firing('monitor_failing', { subject: 'workers' }));
    const named = `The config of ${nameOf(busy)} differs`;
    expect(difference.summary).toContain(named);
    for (const worker of [busy, other]) await eventually(() => worker.output.includes(named));
    expect(await other.get('/readyz')).toEqual({ status: 503, body: { ready: false, not_ready: ['database'] } });

    // It takes over all the same, with no checkpoint, and retires nothing.
    zone.driver.unseen(zone.validator, 'absent', 4);
    const dark = await pager.receives(firing('missed_in_a_row', { chain: 'zone' }));
    await other.running.end('SIGTERM');
    zone.driver.unseen(zone.validator, 'commit', 2);
    await pager.receives(resolved('missed_in_a_row', { incident: dark.incident }));
    await postgres.start();
    await eventually(async () => (await busy.get('/readyz')).status === 200);
    expect(await workersOf(busy)).toMatchObject([{ name: nameOf(busy), config_differs: true }]);
    expect((await busy.cli('status')).stdout).toContain(named);

    busy.config.channels.late = other.config.channels.late;
    busy.write();
    await pager.receives(resolved('monitor_failing', { incident: difference.incident }));
    expect(await busy.json('apply')).toEqual({ added: [], retired: [], need_restart: [] });

    const { code, stderr } = await (await install({ database: 'sqlite' })).cli('run');
    expect([code, stderr]).toEqual([1, expect.stringContaining(`Another nightduty, ${nameOf(busy)}, already runs`)]);
    await pager.receivesNothingMore();
    expect(pager.attempts).toHaveLength(pager.messages.length);
    expect(first.output + second.output).not.toContain(PASSWORD);
  }, 240_000);
});
