import {
  appendFileSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { FileSource } from '../../../activities/sources/checks/logs/file';
import { LIMITS } from '../../../config/limits';
import { cleanUp, tempDir } from '../../support/basics';

afterEach(cleanUp);

/** A log, what logrotate does to it, and a reader whose position goes through JSON at each restart. */
class Scene {
  readonly file = join(tempDir(), 'node.log');
  private position = {};
  private source: FileSource;
  private clock = 1_700_000_000;

  constructor(private readonly fromStart = false) {
    this.restart();
  }

  restart() {
    this.position = JSON.parse(JSON.stringify(this.position));
    this.source = new FileSource({ file: this.file, from_start: this.fromStart }, this.position);
  }

  /** Each write has a later time than the last, however coarse the file system's clock is. */
  write(text: string | Buffer, path = this.file) {
    appendFileSync(path, text);
    this.touch(path);
  }

  rotate(how: 'rename' | 'copy' | 'compress') {
    for (let age = 30; age >= 1; age -= 1)
      for (const end of ['', '.gz'])
        if (existsSync(`${this.file}.${age}${end}`))
          renameSync(`${this.file}.${age}${end}`, `${this.file}.${age + 1}${end}`);
    const first = `${this.file}.1`;
    if (how === 'copy') {
      copyFileSync(this.file, first);
      this.touch(first);
      truncateSync(this.file);
    } else renameSync(this.file, first);
    this.write('');
    if (how !== 'compress') return;
    const { mtime } = statSync(first);
    writeFileSync(`${first}.gz`, gzipSync(readFileSync(first)));
    utimesSync(`${first}.gz`, mtime, mtime);
    rmSync(first);
  }

  async read() {
    const lines = [];
    for (let [isBehind, reads] = [true, 0]; isBehind; reads += 1) {
      const batch = await this.source.read();
      batch.commit([]);
      lines.push(...batch.lines.map(({ text }) => text));
      if ((isBehind = batch.isBehind) && reads > 500) throw new Error('It never comes to an end.');
    }
    return lines;
  }

  private touch(path: string) {
    this.clock += 1;
    utimesSync(path, this.clock, this.clock);
  }
}

test('through any writes, rotations and restarts, every line is read once, in order', async () => {
  const step = fc.constantFrom('line', 'line', 'line', 'half', 'read', 'read', 'restart', 'rename', 'copy', 'compress');
  const property = fc.asyncProperty(
    fc.boolean(),
    fc.array(step, { maxLength: 30, size: 'max' }),
    async (hasPast, steps) => {
      const [scene, written, got] = [new Scene(), [], []];
      let rest = '';
      scene.write(hasPast ? 'before the first look\n' : '');
      await scene.read();
      for (const one of [...steps, 'line', 'read']) {
        if (one === 'read') got.push(...(await scene.read()));
        else if (one === 'restart') scene.restart();
        else {
          if (rest) scene.write(rest);
          rest = one === 'half' ? ' ends\n' : '';
          if (one !== 'line' && one !== 'half') scene.rotate(one);
          else scene.write(`line ${written.push(`line ${written.length + 1}${rest.trimEnd()}`)}${rest ? '' : '\n'}`);
        }
      }
      expect(got).toEqual(written);
    },
  );
  await fc.assert(property, { seed: 9, numRuns: 200 });
});

test.each(['rename', 'copy', 'compress'])(
  'lines that are all alike are counted exactly over a %s during a downtime',
  async (how) => {
    const scene = new Scene();
    scene.write('Fatal\n'.repeat(100));
    await scene.read();
    scene.restart();
    scene.write('Fatal\n'.repeat(7));
    scene.rotate(how);
    scene.write('Fatal\n'.repeat(150));
    expect(await scene.read()).toHaveLength(157);
    scene.restart();
    scene.write('Fatal\n');
    expect(await scene.read()).toHaveLength(1);
  },
);

test('a writer goes on in the renamed file, and leaves its last line unfinished', async () => {
  const scene = new Scene();
  scene.write('old\n');
  await scene.read();
  scene.rotate('rename');
  expect(await scene.read()).toEqual([]);
  scene.write('late\nlast', `${scene.file}.1`);
  expect(await scene.read()).toEqual(['late']);
  scene.write('new\n');
  expect(await scene.read()).toEqual(['last', 'new']);
});

test('a truncation with no copy, a file under a dated name, and the logs of others beside it', async () => {
  const scene = new Scene();
  scene.write('a long first line\n');
  await scene.read();
  truncateSync(scene.file);
  scene.write('short, and then longer than before\n');
  expect(await scene.read()).toEqual(['short, and then longer than before']);
  scene.write('unread\n');
  renameSync(scene.file, scene.file.replace('.log', '-2026-12-24.log'));
  for (const other of ['-2.log', '2.log', '.log.lock']) scene.write('foreign\n', scene.file.replace('.log', other));
  scene.write('new\n');
  expect(await scene.read()).toEqual(['unread', 'new']);
});

test('an endless line is cut at the limit, and is one line over a restart', async () => {
  const scene = new Scene(true);
  scene.write(`Fatal ${'é'.repeat(1_000_000)}`);
  expect((await scene.read()).map((line) => [line.slice(0, 7), line.length])).toEqual([['Fatal é', LIMITS.logLine]]);
  scene.restart();
  scene.write(`${'Fatal '.repeat(100_000)}\nnext\n`);
  expect(await scene.read()).toEqual(['next']);
});

test.each([
  ['UTF-8 with a mark', (text) => Buffer.from(text)],
  ['UTF-16', (text) => Buffer.from(text, 'utf16le')],
  ['UTF-16, big-endian', (text) => Buffer.from(text, 'utf16le').swap16()],
])('a log in %s, with CR and CRLF, written a byte at a time', async (_, encode) => {
  const [scene, got] = [new Scene(true), []];
  for (const byte of encode('\ufeffone \u0a0a\u0100\rtwo 🙂\r\n')) {
    scene.write(Buffer.from([byte]));
    got.push(...(await scene.read()));
  }
  expect(got).toEqual(['one \u0a0a\u0100', 'two 🙂']);
});

test('a file that is not there yet is an error, and is then read from its start', async () => {
  const scene = new Scene();
  await expect(scene.read()).rejects.toThrow('there is no such file');
  mkdirSync(scene.file);
  await expect(scene.read()).rejects.toThrow('no regular file');
  rmSync(scene.file, { recursive: true });
  scene.write('first\n');
  expect(await scene.read()).toEqual(['first']);
});
