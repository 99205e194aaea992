// The scripts in the real shells. A line is typed up to a Tab, and a function in place of nightduty tells what it became.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scriptFor } from '../../client/cli/completion';
import { createProgram } from '../../client/cli/program';
import { cleanUp, tempDir } from '../support/basics';
import { describeUnless, lackOf } from '../support/needs';

afterEach(cleanUp);

const LINES = [
  ['test-a', 'test-alert'],
  ['--vers', '--version'],
  ['check --onl', 'check --online'],
  ['mute hub --rea', 'mute hub --reason'],
  ['mute --severity crit', 'mute --severity critical'],
  ['test-alert --severity=wa', 'test-alert --severity=warning'],
  ['completion fi', 'completion fish'],
  ['completion fish ba', 'completion fish ba'],
  ['help unm', 'help unmute'],
  ['--config mi', '--config mine.yaml'],
  ['-c run stat', '-c run status'],
  ['status -c mi', 'status -c mine.yaml'],
  ['status --onl', 'status --onl'],
  ['mute --reason mi', 'mute --reason mi'],
  ['added --colour gr', 'added --colour green'],
];

function run(shell, program: string, args: string[]) {
  const [cwd, commands] = [tempDir(), createProgram()];
  const added = commands.command('added').description(`it's "$(touch hit)" [a]: \`touch hit\` \\`);
  added.addOption(added.createOption('--colour <name>', added.description()).choices(['red', 'green']));
  writeFileSync(join(cwd, 'script'), scriptFor(shell, commands));
  writeFileSync(join(cwd, 'mine.yaml'), '');
  const env = { PATH: process.env.PATH, HOME: cwd, TERM: 'xterm' };
  const output = execFileSync(program, [...args, ...LINES.map(([typed]) => typed)], { cwd, env, timeout: 60_000 });
  expect(execFileSync('ls', [cwd], { encoding: 'utf8' })).not.toContain('hit');
  return String(output).trimEnd().split('\n');
}

/** zsh has a module that gives a shell a terminal. */
const TYPIST = String.raw`
  zmodload zsh/zpty
  zpty shell $1
  zpty -w shell "$2; source ./script; "'nightduty() { echo "$*" >> typed; echo "DO""NE"; }; nightduty'
  zpty -r shell out '*DONE*'
  for line in "$@[3,-1]"; do
    zpty -w shell "nightduty $line"$'\t'
    zpty -r shell out '*DONE*'
  done
  zpty -d shell
  tail -n +2 typed`;

const completed = LINES.map(([, line]) => line);

describeUnless(lackOf('zsh', '--version') ?? lackOf('bash', '--version'))('at a terminal', () => {
  test.each([
    ['bash', 'bash --norc -i', ':'],
    ['zsh', 'zsh -f -i', 'autoload compinit; compinit -u -D'],
  ])('%s completes commands, flags, choices and files', (shell, start, setUp) => {
    expect(run(shell, 'zsh', ['-f', '-c', TYPIST, 'typist', start, setUp])).toEqual(completed);
  });
});

describeUnless(lackOf('fish', '--version'))('fish', () => {
  test('completes commands, flags, choices and files', () => {
    const script = `source script; function nightduty; end
      for line in $argv; echo (complete -C "nightduty $line" | cut -f1); end; echo end`;
    const offered = run('fish', 'fish', ['--no-config', '-c', script, '--']);
    // It also offers what merely holds the typed letters, after what begins with them.
    const lines = LINES.map(([typed], index) => typed.replace(/\S+$/, (word) => offered[index].split(' ')[0] || word));
    expect(lines).toEqual(completed);
  });
});
