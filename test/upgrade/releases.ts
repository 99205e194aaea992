// What each release has left behind, in a folder named for its version. `npm run fixtures` adds one.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';

export const RELEASES = join(__dirname, 'releases');

export const FILES = {
  data: 'data.tar.gz',
  story: 'story.json',
  histories: 'histories.json.br',
  interface: 'interface.txt',
};

export const releases = () => readdirSync(RELEASES).filter((name) => !name.startsWith('.'));

export const fileOf = (release: string, part: keyof typeof FILES) => join(RELEASES, release, FILES[part]);

export const storyOf = (release: string) => JSON.parse(readFileSync(fileOf(release, 'story'), 'utf8'));

export const historiesOf = (release: string) =>
  JSON.parse(brotliDecompressSync(readFileSync(fileOf(release, 'histories'))).toString());

export const interfaceOf = (release: string) => readFileSync(fileOf(release, 'interface'), 'utf8').trim().split('\n');
