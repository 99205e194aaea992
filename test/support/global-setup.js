// Fetches and builds the slow things once, before any test, so that no test competes with a compiler for the CPU.
require('tsx/cjs');

module.exports = async function setUp() {
  // The built file, since its dynamic imports name files that exist only after a build.
  const { findTemporal } = require('../../dist/worker/embedded/binary.js');
  const { fetchTimeSkippingServer } = require('./time-skipping-server.ts');
  const packages = require('./packages.ts');
  const { buildTestChain } = require('../chain/build.ts');

  const orWhyNot = (promise) => promise.catch((error) => `!${error.message}`);
  process.env.TEST_TEMPORAL = (await findTemporal()).path;
  process.env.TEST_TIME_SKIPPING_SERVER = await orWhyNot(fetchTimeSkippingServer());
  process.env.TEST_ANVIL = await orWhyNot(packages.fetchAnvil());
  process.env.TEST_FLUX = await orWhyNot(packages.fetchFluxContracts());
  process.env.TEST_OCR = await orWhyNot(packages.fetchOcrContracts());
  process.env.TEST_METADATA = await orWhyNot(packages.fetchRuntimeMetadata());
  process.env.TEST_CHAIN = await buildTestChain();
};
