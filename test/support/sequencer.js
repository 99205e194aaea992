// Without the times of an earlier run, as in CI, Jest starts the largest files first. The slowest are small, and would end alone.
const { default: Sequencer } = require('@jest/test-sequencer');

const SLOW =
  /promises|package|short-run|several|operating|real-chain|in-depth|contract|upgrade|substrate|backup|limits/;

module.exports = class SlowFirst extends Sequencer {
  async sort(tests) {
    const isSlow = ({ path, context }) => SLOW.test(path.slice(context.config.rootDir.length));
    return (await super.sort(tests)).toSorted((a, b) => isSlow(b) - isSlow(a));
  }
};
