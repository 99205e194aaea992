// Leaves the real product with an open incident, a mute and an undelivered message, and packs its data directory.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'libsql';
import { create } from 'tar';
import { QUIET_RULES } from '../support/driver';
import { firing } from '../support/pager';
import { historiesIn } from './histories';
import { metricsIn } from './interface/metrics';
import { eventually, started } from './patience';
import { blocksOf, chainOf, stage } from './stage';
import { requireNoTrace, withoutTraces } from './traces';

export async function leaveDataDir() {
  const simulated = chainOf([]);
  simulated.producePast(10, 1000);
  const [alice, bob] = simulated.validators;
  const config = {
    // The longest that there is, so that the past is still there to be read after an upgrade.
    retention: '3650d',
    channels: { ops: { type: 'webhook', url: '${OPS}' }, late: { type: 'webhook', url: '${LATE}' } },
    chains: {
      hub: {
        every: '200ms',
        nodes: [{ name: 'node-1', rpc: '${NODE}' }],
        validators: [alice.operator, bob.operator],
        rules: { ...QUIET_RULES, chain_halted: 'off', missed_in_a_row: { warning: 'off', critical: 3 } },
      },
    },
    hosts: [{ name: 'val-1', url: '${HOST}' }],
    repos: [{ github: 'cosmos/gaia' }],
    github: { url: '${GITHUB}' },
  };
  const { chain, ops, late, monitor } = await stage(config, simulated);
  const { signal, statusOf } = await started(monitor);

  await signal(`validator/hub/${bob.operator}`, 'mute', { reason: 'A new disk', by: 'the operator' });
  late.reply = 503;
  bob.vote = 'absent';
  await chain.miss(alice, 4);
  const page = await ops.receives(firing('missed_in_a_row', { subject: alice.operator }));
  await eventually(async () => (await statusOf('channel/late')).failures > 0);
  const { incidents, mutes } = await eventually(async () => {
    const status = await monitor.status();
    return status.incidents.length === 2 && status.mutes.length === 1 && status;
  });
  const { workflows } = await statusOf('fleet');
  const metrics = await metricsIn(monitor);
  const histories = await historiesIn(monitor);
  await monitor.running.end('SIGTERM');

  const data = await packed(join(monitor.folder, 'data'));
  const open = incidents.map(({ id, rule, subject, started_at, muted }) => ({ id, rule, subject, started_at, muted }));
  return { data, story: { config, blocks: blocksOf(simulated), page, open, mutes, workflows, metrics }, histories };
}

function packed(cwd: string) {
  for (const name of readdirSync(cwd).filter((one) => one.endsWith('.db'))) scrub(join(cwd, name));
  for (const name of readdirSync(cwd).filter((one) => /-(wal|shm)$/.test(one))) rmSync(join(cwd, name));
  const names = readdirSync(cwd);
  for (const name of names) requireNoTrace(name, readFileSync(join(cwd, name), 'latin1'));
  return create({ cwd, gzip: { level: 9 }, portable: true, noMtime: true }, names).concat();
}

/** Goes cell by cell, since SQLite may split a text over two pages. */
function scrub(file: string) {
  const db = new Sqlite(file);
  const column = (sql: string) => db.prepare(sql).raw().all().flat() as string[];
  const tables = column("SELECT name FROM pragma_table_list WHERE type = 'table' AND name NOT LIKE 'sqlite%'");
  for (const table of tables) {
    for (const name of column(`SELECT name FROM pragma_table_info('${table}')`)) {
      for (const before of column(`SELECT DISTINCT hex("${name}") FROM "${table}"`)) {
        const text = withoutTraces(Buffer.from(before, 'hex').toString('latin1'));
        const after = Buffer.from(text, 'latin1').toString('hex').toUpperCase();
        if (after === before) continue;
        const value = `iif(typeof("${name}") = 'text', CAST(x'${after}' AS TEXT), x'${after}')`;
        db.exec(`UPDATE "${table}" SET "${name}" = ${value} WHERE hex("${name}") = '${before}'`);
      }
    }
  }
  // The server's schema has JSON paths in double quotes, which this build of SQLite would not copy.
  db.exec('PRAGMA writable_schema = ON');
  for (const [name, sql] of db.prepare("SELECT name, sql FROM sqlite_schema WHERE sql LIKE '%$.%'").raw().all())
    db.prepare('UPDATE sqlite_schema SET sql = ? WHERE name = ?').run(sql.replace(/"(\$\.\w+)"/g, "'$1'"), name);
  db.exec('PRAGMA writable_schema = RESET');
  // Free pages still hold what was there before.
  db.exec('VACUUM; PRAGMA wal_checkpoint(TRUNCATE)');
  db.close();
}
