// Bundles the workflows ahead of time, so that `run` starts without webpack.
const { join } = require('node:path');
const { bundleWorkflowCode, DefaultLogger } = require('@temporalio/worker');
const { transform } = require('esbuild');

/**
 * The worker insists on a source map, and holds several copies of it: a full one costs 40 MB. This one maps each
 * line to itself, so stack traces name lines of the bundle, which stays readable.
 */
function sourceMapOf(code) {
  const file = 'workflow-bundle.js';
  const mappings = `AAAA${';AACA'.repeat(code.split('\n').length)}`;
  const map = JSON.stringify({ version: 3, file, sources: [file], names: [], mappings });
  return `//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString('base64')}\n`;
}

module.exports = async function bundleWorkflows(root) {
  const source = (path) => join(root, 'workflows', path);
  const { code } = await bundleWorkflowCode({
    workflowsPath: source('index.ts'),
    payloadConverterPath: source('payload-converter.ts'),
    workflowInterceptorModules: [source('interceptors.ts')],
    // The signal schemas hold no state, so all workflows share one copy instead of building their own.
    preloadModules: [source('contract/check-signal.ts')],
    logger: new DefaultLogger('ERROR'),
    webpackConfigHook(config) {
      const [, typescript] = config.module.rules;
      typescript.use.options.jsc.target = 'es2022';
      const optimization = { sideEffects: true, usedExports: true };
      return {
        ...config,
        context: root,
        devtool: false,
        optimization,
        module: { ...config.module, rules: [typescript] },
      };
    },
  });
  // The first line tells the worker which SDK made the bundle.
  const [annotation] = code.split('\n', 1);
  const lean = `${annotation}\n${(await transform(code, { legalComments: 'none' })).code}`;
  return lean + sourceMapOf(lean);
};
