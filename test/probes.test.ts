// Hosts and repositories on the built product, with its real Temporal server.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { BoundProcess } from '../worker/embedded/process';
import { DockerHub } from './services/dockerhub';
import { disk, Exporter } from './services/exporter';
import { GitHub } from './services/github';
import { cleanUp, eventually, freePort, onCleanup, soon } from './support/basics';
import { describeUnless, lackOf } from './support/needs';
import { event, firing, resolved } from './support/pager';
import { world } from './support/world';

afterEach(cleanUp);

/** Debian's name for it. */
const EXPORTER = 'prometheus-node-exporter';
const LEVELS = ['cpu_high', 'memory_high', 'disk_full', 'disk_filling', 'file_descriptors_high'];

describeUnless(lackOf(EXPORTER, '--version'))('a real node_exporter', () => {
  test('agrees with df and /proc/meminfo, and is stopped and started', async () => {
    const address = `127.0.0.1:${await freePort()}`;
    // In a container the root is an overlay, which the exporter leaves out by default.
    const flags = [`--web.listen-address=${address}`, '--collector.filesystem.fs-types-exclude=^$'];
    const launch = () => new BoundProcess(EXPORTER, flags, process.env);
    let exporter = launch();
    onCleanup(() => exporter.stop());
    await eventually(async () => (await fetch(`http://${address}/metrics`)).text());

    const { monitor, pager } = await world();
    const rules = Object.fromEntries(LEVELS.map((rule) => [rule, 'off']));
    rules.host_down = { warning: '2s', critical: '4s', repeat: '2s' } as never;
    monitor.config.hosts = [{ name: 'here', url: `http://${address}`, every: '500ms', mounts: ['/'], rules }];
    delete monitor.config.chains;
    monitor.write();
    await monitor.start();

    await soon(async () => {
      const [{ disks, ...host }] = (await monitor.status()).hosts;
      const figures = execFileSync('df', ['-B1', '--output=used,avail,iused,itotal', '/'], { encoding: 'utf8' });
      const [used, available, inodesUsed, inodes] = figures.match(/\d{1,}(?![\w-])/g).map(Number);
      const meminfo = (key) => Number(new RegExp(`${key}: *(\\d+)`).exec(readFileSync('/proc/meminfo', 'utf8'))[1]);
      expect(disks[0].percent).toBeCloseTo((100 * used) / (used + available), 0);
      expect(disks[0].inodes_percent ?? 0).toBeCloseTo(inodes && (100 * inodesUsed) / inodes, 0);
      expect(host.memory_percent).toBeCloseTo(100 - (100 * meminfo('MemAvailable')) / meminfo('MemTotal'), 0);
      expect(host).toMatchObject({ cpu_percent: expect.any(Number), skew_seconds: 0, missing_metrics: [] });
    });

    await exporter.stop();
    await pager.receives(firing('host_down', { severity: 'warning', chain: 'general', subject: 'here' }));
    await pager.receives(firing('host_down', { severity: 'critical' }));
    await pager.receives({ status: 'reminder', rule: 'host_down' });
    exporter = launch();
    await eventually(() => pager.unread.at(-1).status === 'resolved');
    expect(new Set(pager.messages.map(({ incident }) => incident)).size).toBe(1);
  });
});

test('hosts and repositories are tried, shown, muted, watched through a crash, and removed', async () => {
  const [github, docker, exporter] = [
    await new GitHub().start(),
    await new DockerHub().start(),
    await new Exporter().start(),
  ];
  const [gaia, nginx] = [github.create('cosmos/gaia'), docker.create('library/nginx').fill(2)];
  gaia.publish('v1');
  docker.quota.most = Infinity;
  const { monitor, pager, hub } = await world();
  Object.assign(hub, {
    hosts: [{ name: 'val-1', url: exporter.url, token: 'host-secret', every: '200ms' }],
    repos: [{ github: 'cosmos/gaia', every: '500ms' }],
  });
  Object.assign(monitor.config, {
    repos: [{ dockerhub: 'library/nginx', every: '500ms' }],
    github: { url: github.url, token: github.token },
    dockerhub: { url: docker.url, ...docker.login },
  });
  monitor.write();
  const { stdout, code } = await monitor.cli('check', '--online');
  expect(stdout).toMatch(/Warning: the GitHub .* 7,200 requests.*hub\/val-1 +memory 30%.*latest release v1.*2 tags/s);
  expect(code).toBe(0);

  await monitor.start();
  expect((await monitor.cli('status')).stdout).toMatch(
    /Hosts\n +hub\/val-1 .*\/ 20% full.*Repositories.*cosmos\/gaia.*library\/nginx/s,
  );
  await monitor.signal('chain/hub', 'mute');
  await eventually(async () => (await monitor.query('host/hub/val-1')).inherited_mutes.length > 0);
  exporter.machine.disks['/'] = disk(90);
  nginx.push('1.0');
  await pager.receives(event('new_tag', { chain: 'general', subject: 'library/nginx' }));
  await eventually(async () => (await monitor.status()).incidents.length > 0);
  await monitor.json('unmute', 'hub');
  await pager.receives(firing('disk_full', { chain: 'hub', subject: 'val-1' }));

  await monitor.json('mute', 'hub/cosmos/gaia', '--severity', 'error');
  await monitor.kill();
  for (const tag of ['v2', 'v3']) gaia.publish(tag);
  await monitor.start();
  expect((await pager.receivesAll(event('new_release'), event('new_release'))).map(({ values }) => values.tag)).toEqual(
    ['v2', 'v3'],
  );
  expect((await monitor.query('repo/hub/github/cosmos/gaia')).mutes).toHaveLength(1);
  await pager.receivesNothingMore();
  const traces = JSON.stringify(await monitor.traces());
  expect([github.token, docker.login.token, 'host-secret'].filter((secret) => traces.includes(secret))).toEqual([]);

  Object.assign(hub, { hosts: [], repos: [] });
  await monitor.apply();
  expect((await pager.receives(resolved('disk_full'))).values.recovered).toBe(false);
  const asked = exporter.requests.length + github.requests.length;
  await pager.receivesNothingMore();
  expect(exporter.requests.length + github.requests.length).toBe(asked);
  expect(await monitor.status()).toMatchObject({ hosts: [], repos: [{ name: 'library/nginx' }], not_ready: [] });
});

test('a repository with 20,000 tags keeps its history small', async () => {
  const docker = await new DockerHub().start();
  const image = docker.create('big/image').fill(20_000);
  docker.quota.most = Infinity;
  const { monitor, pager } = await world();
  Object.assign(monitor.config, { chains: undefined, dockerhub: { url: docker.url, ...docker.login } });
  monitor.config.repos = [{ dockerhub: 'big/image', every: '1s' }];
  monitor.write();
  await monitor.start();
  image.push('fresh').tags.delete('old-5');
  await pager.receivesAll(event('new_tag'), event('tag_deleted'));
  const { historySize } = await (
    await monitor.client()
  ).workflow
    .getHandle('repo/general/dockerhub/big/image')
    .describe();
  expect(historySize).toBeLessThan(100_000);
});
