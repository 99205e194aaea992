// The commands that encrypt and decrypt a config.
import type { Command } from 'commander';
import { command } from './declare';

export function addFiles(program: Command): void {
  const passphrase = 'the passphrase in NIGHTDUTY_PASSPHRASE or NIGHTDUTY_PASSPHRASE_FILE';
  command(
    program,
    'encrypt <file>',
    `print a file encrypted with ${passphrase}`,
    async () => (await import('../commands/encrypt.js')).encrypt,
  );
  command(
    program,
    'decrypt <file>',
    'print what an encrypted file holds',
    async () => (await import('../commands/encrypt.js')).decrypt,
  );
}
