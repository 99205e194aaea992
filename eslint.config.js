const js = require('@eslint/js');
const globals = require('globals');
const typescript = require('typescript-eslint');

/** Each folder may import only from those after it. */
const LAYERS = ['client', 'worker', 'activities', 'workflows', 'config'];

const importDirection = LAYERS.map((layer, index) => {
  const above = ['test', 'bench', ...LAYERS.slice(0, index)].join('|');
  const upward = `^(\\.\\.\\x2F)+(${above})(\\x2F|$)`;
  const message = `Imports point one way: ${LAYERS.join(' → ')}.`;
  const patterns = [{ regex: upward, message }];
  if (layer === 'workflows') patterns.push({ regex: '^node:', message: 'Workflow code must be deterministic.' });
  return {
    files: [`${layer}/**/*.{ts,tsx}`],
    rules: {
      'no-restricted-imports': ['error', { patterns }],
      'no-restricted-syntax': ['error', { selector: `ImportExpression[source.value=/${upward}/]`, message }],
    },
  };
});

module.exports = typescript.config(
  { ignores: ['dist/', 'data/'] },
  { languageOptions: { globals: globals.node } },
  js.configs.recommended,
  {
    files: LAYERS.map((layer) => `${layer}/**/*.{ts,tsx}`),
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: __dirname } },
    rules: {
      '@typescript-eslint/consistent-type-imports': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
      '@typescript-eslint/switch-exhaustiveness-check': 'error',
      eqeqeq: 'error',
    },
  },
  {
    files: ['test/**/*.ts', 'bench/**/*.ts', 'scripts/*.ts'],
    extends: [typescript.configs.recommended],
    languageOptions: { globals: globals.jest },
  },
  ...importDirection,
);
