// The built product with 300 hosts, ten of which hang, and 100 repositories, all at their default pace.
import { DockerHub } from '../test/services/dockerhub';
import { Exporter } from '../test/services/exporter';
import { GitHub } from '../test/services/github';
import { eventually, sleep } from '../test/support/basics';
import { Nightduty } from '../test/support/nightduty';
import { Pager } from '../test/support/pager';
import { cpuMsOf } from './process';
import type { Row } from './row';

const [HOSTS, HANGING, REPOS] = [300, 10, 100];
const MINUTE = 60_000;
const SPAN = 5 * MINUTE;

/** Brings a reply to the size of a real one: 3,000 samples and 200 kB. */
const BALLAST = Array.from(
  { length: 3000 },
  (_, n) => `node_network_receive_bytes_total{device="veth${n}"} 1.23456789e+08`,
).join('\n');

const range = (length: number) => Array.from({ length }, (_, index) => index);

export async function probes(): Promise<Row[]> {
  const [exporter, github, docker] = [
    await new Exporter().start(),
    await new GitHub().start(),
    await new DockerHub().start(),
  ];
  const scrapes = range(HOSTS).map((): number[] => []);
  exporter.before = async ({ path }) => {
    const host = Number(path.slice(1));
    scrapes[host].push(Date.now());
    if (host < HANGING && scrapes[host].length > 2) await new Promise(() => {});
    return { body: exporter.machine.text(Date.now()) + BALLAST };
  };
  // Every five minutes, three times the default, so that each is looked at once in the span.
  const repos = range(REPOS).map((index) => {
    const path = `owner/project-${index}`;
    if (index % 2 === 0) return (docker.create(path).fill(200), { dockerhub: path, every: '5m' });
    const repository = github.create(path);
    for (const minor of range(80)) repository.publish(`v1.${minor}`, { body: 'x'.repeat(3000) });
    return { github: path, every: '5m' };
  });
  const pager = await Pager.start();
  const monitor = await Nightduty.install({
    channels: { ops: { type: 'webhook', url: pager.url } },
    hosts: range(HOSTS).map((host) => ({ name: `host-${host}`, url: `${exporter.url}/${host}` })),
    repos,
    github: { url: github.url, token: github.token },
    dockerhub: { url: docker.url },
  });
  const launchedAt = Date.now();
  const { child } = monitor.launch();
  await eventually(async () => (await sleep(1000), (await monitor.get('/readyz')).status === 200), SPAN);
  const startMs = Date.now() - launchedAt;
  await sleep(MINUTE / 2);

  const pids = [child.pid, monitor.running.serverPid];
  const [from, before] = [Date.now(), pids.map(cpuMsOf)];
  await sleep(SPAN);
  const [worker, server] = pids.map((pid, index) => (100 * (cpuMsOf(pid) - before[index])) / (Date.now() - from));
  const gaps = scrapes.slice(HANGING).flatMap((times) => {
    return [...times.slice(1), Date.now()].flatMap((at, index) => (at > from ? at - times[index] : []));
  });
  const paged = new Set(pager.messages.map(({ subject }) => subject));
  if (paged.size !== HANGING) throw new Error(`${paged.size} hosts were paged for, and ${HANGING} hang.`);
  return [
    [`${HOSTS} hosts and ${REPOS} repositories: CPU, server included`, worker + server, '% of a core', 15],
    ['The same, the server alone', server, '% of a core'],
    [`Latest scrape of a healthy host, while ${HANGING} hang`, Math.max(...gaps) - MINUTE, 'ms late', 1000],
    ['From launch to ready', startMs / 1000, 's'],
  ];
}
