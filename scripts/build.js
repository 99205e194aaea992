// Compiles the source into dist/, and bundles the dashboard and the workflows, so that `run` starts without webpack.
const { chmodSync, copyFileSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');

const root = join(__dirname, '..');
const dist = (path) => join(root, 'dist', path);

async function build() {
  rmSync(dist(''), { recursive: true, force: true });
  // `npm run lint` checks the types.
  await require('esbuild').build({
    absWorkingDir: root,
    entryPoints: require('../tsconfig.json').include.map((folder) => `${folder}/**/*.ts`),
    outdir: dist(''),
    outbase: root,
    platform: 'node',
    format: 'cjs',
    target: 'node20.19',
    supported: { 'dynamic-import': false },
    logLevel: 'error',
  });
  const { version, type } = require('../package.json');
  writeFileSync(dist('package.json'), JSON.stringify({ version, type }));
  chmodSync(dist('client/cli/main.js'), 0o755);

  for (const file of ['activities/plugins/api', 'client/library/types', 'client/library/index']) {
    const source = readFileSync(join(root, `${file}.ts`), 'utf8');
    writeFileSync(dist(`${file}.d.ts`), require('typescript').transpileDeclaration(source, {}).outputText);
  }

  const page = (file) => join(root, 'client/dashboard', file);
  await require('esbuild').build({
    entryPoints: [page('app.tsx'), page('app.css')],
    outdir: dist('client/dashboard'),
    bundle: true,
    minify: true,
    target: ['chrome111', 'firefox115', 'safari16.4'],
    logLevel: 'error',
  });
  for (const file of ['index.html', 'icon.svg']) copyFileSync(page(file), dist(`client/dashboard/${file}`));

  // Written last: its time tells scripts/ensure-built.js that the build is whole.
  writeFileSync(dist('workflow-bundle.js'), await require('./bundle-workflows')(root));
}

build().catch((error) => {
  console.error(error.message);
  process.exit(1);
});
