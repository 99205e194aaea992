import type { Command } from 'commander';
import type { SHELLS } from '../usage/setup';
import { bash } from './bash';
import { fish } from './fish';
import { type Outline, outlineOf } from './outline';
import { zsh } from './zsh';

type Shell = (typeof SHELLS)[number];

const WRITERS: Record<Shell, (program: Outline) => string> = { bash, zsh, fish };

export function scriptFor(shell: Shell, program: Command): string {
  return WRITERS[shell](outlineOf(program));
}

export function completionOf(program: Command): (options: object, shell: Shell) => Promise<void> {
  return (_options, shell) => {
    process.stdout.write(scriptFor(shell, program));
    return Promise.resolve();
  };
}
