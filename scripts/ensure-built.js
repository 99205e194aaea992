// Installs and builds whatever is missing or out of date. Uses only Node itself, since it runs on a fresh clone.
const { spawnSync } = require('node:child_process');
const { readdirSync, statSync } = require('node:fs');
const { join } = require('node:path');

const root = join(__dirname, '..');
const changedAt = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

function step(message, command, ...args) {
  console.error(message);
  const { status } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`nightduty needs Node 20.19 or later, and this is ${process.versions.node}.`);
  process.exit(1);
}

const installed = 'node_modules/.package-lock.json';
if (changedAt(installed) < changedAt('package-lock.json') || changedAt('node_modules/esbuild') === 0) {
  // This file is also the `prepare` script, which npm runs for a git URL, and with --global if that was given.
  const here = ['--ignore-scripts', '--global=false', '--location=project', '--prefix', root];
  step('Installing packages…', 'npm', 'ci', '--include=dev', '--no-audit', '--no-fund', ...here);
}

const sources = require('../tsconfig.json').include.flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true }).map((file) => join(folder, file)),
);
const builtAt = changedAt('dist/workflow-bundle.js');
if (
  [installed, 'package.json', 'scripts/build.js', 'scripts/bundle-workflows.js', ...sources].some(
    (path) => changedAt(path) > builtAt,
  )
) {
  step('Building…', process.execPath, 'scripts/build.js');
}
