import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { observe } from '../../../activities/sources/hosts/watcher';
import { NotMetrics, parseMetrics } from '../../../activities/sources/prometheus/parse';
import { Exporter } from '../../services/exporter';
import { cleanUp } from '../../support/basics';
import { lackOfOpenssl, makeCertificates } from '../../support/certificates';
import { describeRecorded, describeUnless, RECORDED } from '../../support/needs';
import { configOf } from '../../support/probes';

afterEach(cleanUp);

describe('the text format', () => {
  test.each([
    ['up 1', {}, 1],
    ['up{} -1.5e+3 1700000000000', {}, -1500],
    ['\ufeff  up { a = "1" , b="}, #" , }\t+Inf\r', { a: '1', b: '}, #' }, Infinity],
    ['up{a="\\\\n\\n\\""} NaN', { a: '\\n\n"' }, NaN],
    ['{"up","a.b"="c"} .5 # {trace="x"} 1', { 'a.b': 'c' }, 0.5],
    ['# HELP up up 7\nup{broken 3\nup -Inf', {}, -Infinity],
  ])('%j', (text, labels, value) => {
    expect(parseMetrics(text).all('up')).toEqual([{ labels, value }]);
  });

  test.each(['<html><body>Node Exporter</body></html>', '{"status":"ok"}', 'OK'])('%s is some other page', (text) => {
    expect(() => parseMetrics(text)).toThrow(NotMetrics);
  });

  test('whatever is written is read back', () => {
    const labels = fc.dictionary(fc.stringMatching(/^[a-z_]\w{0,8}$/), fc.string({ unit: 'binary' }));
    const escaped = (text) => text.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n');
    const property = fc.property(labels, fc.double(), (labels, value) => {
      const pairs = Object.entries(labels).map(([name, text]) => `${name}="${escaped(text)}"`);
      expect(parseMetrics(`m{${pairs}} ${value}\n`).all('m')).toEqual([{ labels: { ...labels }, value: value + 0 }]);
    });
    fc.assert(property, { seed: 5 });
  });

  test('no rubbish disturbs the next line', () => {
    const rubbish = fc.string({ unit: fc.constantFrom(...'a{}"\\=, #1.e\n\r') });
    const property = fc.property(rubbish, (text) => parseMetrics(`${text}\nup 1`).value('up') === 1);
    fc.assert(property, { seed: 5, numRuns: 1000 });
  });
});

describeRecorded('recorded exporters', () => {
  test.each([
    ['linux', 3027],
    ['darwin', 103],
  ])('every sample of the one on %s is read', (system, samples) => {
    const text = readFileSync(join(RECORDED, `prometheus/node-exporter-${system}.txt`), 'utf8');
    const metrics = parseMetrics(text);
    expect([...new Set(text.match(/^[\w:]+/gm))].flatMap((name) => metrics.all(name))).toHaveLength(samples);
  });
});

const tried = (host) => observe(configOf({ hosts: [host] }).probes[0].options as never);

describe('a scrape', () => {
  test.each([
    [{ username: 'me', password: 'pass:word' }, `Basic ${btoa('me:pass:word')}`],
    [{ token: 'sesame' }, 'Bearer sesame'],
  ])('logs in with %j', async (keys, header) => {
    const exporter = await new Exporter().start();
    exporter.before = ({ headers }) => (headers.authorization === header ? undefined : { status: 401 });
    expect(await tried({ url: exporter.url, ...keys })).toEqual({ ok: true, found: 'memory 30%, / 20% full' });
    expect(await tried(exporter.url)).toEqual({ ok: false, found: expect.stringContaining('credentials') });
    expect(exporter.requests[0].path).toBe('/metrics');
  });

  test('keeps its credentials from the process', async () => {
    const [exporter, process] = [await new Exporter().start(), await new Exporter().start()];
    process.before = () => ({ body: 'process_open_fds 5\nprocess_max_fds 10' });
    expect((await tried({ url: exporter.url, token: 'sesame', process: process.url })).ok).toBe(true);
    expect(process.requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);
  });

  test.each([
    [{ status: 500, body: 'up 1' }, 'HTTP 500'],
    [{ status: 302, headers: { location: '/login' } }, 'redirect'],
    [{ body: '<html>' }, 'not Prometheus text'],
    [{ body: 'up 1' }, 'lacks node_cpu_seconds_total'],
    [{ body: 'up 1\n'.repeat(4e6) }, 'limit of 16 MiB'],
  ])('says what is wrong with a reply (%#)', async (reply, words) => {
    const exporter = await new Exporter().start();
    exporter.before = () => reply;
    expect(await tried(exporter.url)).toEqual({ ok: false, found: expect.stringContaining(words) });
  });
});

describeUnless(lackOfOpenssl)('a private authority', () => {
  test('is trusted only when it is named', async () => {
    const file = makeCertificates();
    const tls = { key: readFileSync(file('server.key')), cert: readFileSync(file('server.pem')) };
    const { url } = await new Exporter().start(tls);
    expect((await tried({ url, ca: file('ca.pem') })).ok).toBe(true);
    expect((await tried(url)).found).toMatch(/not from a trusted authority/);
    expect((await tried({ url: url.replace('localhost', '127.0.0.1'), ca: file('ca.pem') })).found).toMatch(
      /another name/,
    );
  });
});
