// Compiles the source into dist/, and bundles the dashboard and the workflows, so that `run` starts without webpack.
const { chmodSync, copyFileSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const esbuild = require('esbuild');

const root = join(__dirname, '..');
const dist = (path) => join(root, 'dist', path);

async function build() {
  rmSync(dist(''), { recursive: true, force: true });
  // `npm run lint` checks the types.
  const forNode = {
    absWorkingDir: root,
    outdir: dist(''),
    outbase: root,
    format: 'cjs',
    platform: 'node',
    target: 'node20.19',
    logLevel: 'error',
  };
  const sources = require('../tsconfig.json').include.map((folder) => `${folder}/**/*.ts`);
  // `require` is the quicker way to load a file of our own late. A plug-in needs a real `import`.
  await esbuild.build({ ...forNode, entryPoints: sources, supported: { 'dynamic-import': false } });
  await esbuild.build({ ...forNode, entryPoints: ['activities/plugins/thread.ts'] });
  const { version, type } = require('../package.json');
  writeFileSync(dist('package.json'), JSON.stringify({ version, type }));
  chmodSync(dist('client/cli/main.js'), 0o755);

  for (const file of ['activities/plugins/api', 'client/library/types', 'client/library/index']) {
    const source = readFileSync(join(root, `${file}.ts`), 'utf8');
    writeFileSync(dist(`${file}.d.ts`), require('typescript').transpileDeclaration(source, {}).outputText);
  }

  const page = (file) => join(root, 'client/dashboard', file);
  await esbuild.build({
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
