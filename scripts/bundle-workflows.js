// Bundles the workflows ahead of time, so that `run` starts without webpack.
const { join } = require('node:path');
const { bundleWorkflowCode, DefaultLogger } = require('@temporalio/worker');
const { transform } = require('esbuild');

// The worker insists on a source map, and holds several copies of it. A full one costs 40 MB, so stack traces
// name lines of the bundle, which stays readable.
const NO_SOURCE_MAP = { version: 3, file: 'workflow-bundle.js', sources: [], names: [], mappings: '' };

module.exports = async function bundleWorkflows(root) {
  const source = (path) => join(root, 'workflows', path);
  const { code } = await bundleWorkflowCode({
    workflowsPath: source('index.ts'),
    payloadConverterPath: source('payload-converter.ts'),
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
  const withoutComments = await transform(code, { legalComments: 'none' });
  const map = Buffer.from(JSON.stringify(NO_SOURCE_MAP)).toString('base64');
  return `${annotation}\n${withoutComments.code}//# sourceMappingURL=data:application/json;base64,${map}\n`;
};
