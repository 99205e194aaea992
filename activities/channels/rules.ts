// The rules about channels. The workflows of channels and bots judge them, and report to the monitor of `general`.
import { CHANNEL_FAILING, COMMANDS_FAILING } from '../../workflows/contract/findings';
import type { Declaration } from '../sources/rule';

export const CHANNEL_RULES: Declaration[] = [
  {
    name: CHANNEL_FAILING,
    about:
      'Its credentials or address are refused, it has failed seven times in a row (about a minute), or it is told to wait two minutes or more.',
    unit: 'none',
    defaults: { severity: 'error' },
  },
  {
    name: COMMANDS_FAILING,
    about: 'Its bot cannot listen for commands.',
    unit: 'none',
    defaults: { severity: 'warning', for: '2m', clear_after: '5m' },
    follows: [CHANNEL_FAILING],
  },
];
