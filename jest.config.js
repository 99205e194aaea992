/** @type {import('jest').Config} */
module.exports = {
  roots: ['<rootDir>/test'],
  testEnvironment: 'node',
  transform: {
    '\\.[jt]s$': ['@swc/jest', { jsc: { target: 'es2023' }, module: { type: 'commonjs' } }],
  },
  // These packages ship only as ES modules, which Jest's CommonJS loader cannot read as they are.
  transformIgnorePatterns: [
    '/node_modules/(?!(@noble|@scure|@octokit|universal-user-agent|before-after-hook|json-with-bigint|content-type)/)',
    '<rootDir>/dist/',
  ],
  moduleNameMapper: {
    // Node runs a plug-in's thread, not Jest, so that must be the built file.
    '^\\./thread\\.js$': '<rootDir>/dist/activities/plugins/thread.js',
    // Source files name the compiled file in a dynamic import, as Node requires.
    '^(\\.{1,2}/.*)\\.js$': ['$1.js', '$1'],
  },
  globalSetup: '<rootDir>/test/support/global-setup.js',
  reporters: ['default', '<rootDir>/test/support/count-reporter.js'],
  // The slow tests wait on other processes, so four at a time suit even two cores.
  maxWorkers: 4,
  testSequencer: '<rootDir>/test/support/sequencer.js',
  testTimeout: 120_000,
};
