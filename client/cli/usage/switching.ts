// What those need who come from another tool.
import { type Command, Option } from 'commander';
import * as field from '../../../config/fields';
import { TOOLS } from '../../import/tools';
import { parsedBy, printing } from './declare';

/** tenderduty's flags. Go takes each with one dash or two, and its value after a space or `=`. */
const WITH_VALUE = ['f', 'cc', 'state', 'password', 'encrypted-config'];
const SWITCHES = ['encrypt', 'decrypt', 'example-config', 'devmode'];

const CHAINS_FOLDER = ['--cc <folder>', "tenderduty's folder of chains (default: chains.d)"] as const;
const PASSWORD = ['--password <text>', "of tenderduty's encrypted config; PASSWORD keeps it from other users"] as const;

export function addSwitching(program: Command): void {
  printing(
    program,
    'import',
    "print another tool's config as nightduty's, and on stderr what is not carried over",
    async () => (await import('../commands/import.js')).importConfig,
  )
    .argument('<tool>', TOOLS.join(', '), parsedBy(field.oneOf(TOOLS, 'tool')))
    .argument('<path>', "its config: a file, tenderduty's URL, or PANIC's folder or MongoDB export")
    .option('--secrets <file>', 'move the secrets into this new environment file')
    .option('--subscriptions', "also copy missed-blocks-checker's subscriptions into nightduty's database")
    .option('--data-dir <folder>', 'the data_dir of the new config')
    .option(...CHAINS_FOLDER)
    .option(...PASSWORD);
}

export function addTenderdutyFlags(run: Command): void {
  run
    .option('-f <file>', "tenderduty's config, or its URL, to run from that")
    .option(...CHAINS_FOLDER)
    .option(...PASSWORD)
    .option('--state <file>', "tenderduty's state file, beside which nightduty then keeps its own");
  for (const flag of ['encrypted-config <file>', ...SWITCHES]) run.addOption(new Option(`--${flag}`).hideHelp());
}

/** Spells tenderduty's flags as Commander does, which would take `-cc` for `-c c`. */
export function respelled(args: string[]): string[] {
  if (args[0] !== 'run' && args[0] !== 'import') return args;
  const [result, rest] = [[] as string[], [...args]];
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    const [, name = '', attached] = /^--?([a-z-]+)(?:=(.*))?$/s.exec(arg) ?? [];
    if (SWITCHES.includes(name)) {
      if (attached === undefined || field.readFlag(attached) !== false) result.push(`--${name}`);
    } else if (WITH_VALUE.includes(name)) {
      const [flag, value] = [name === 'f' ? '-f' : `--${name}=`, attached ?? rest.shift()];
      // Joined, so that a password such as -cat is not taken for a flag.
      result.push(value === undefined ? flag.replace('=', '') : flag + value);
    } else result.push(arg);
  }
  return result;
}
