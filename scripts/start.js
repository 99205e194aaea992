// `npm start`: runs the config or the flags when there are any, and the demo otherwise.
const { existsSync } = require('node:fs');

require('./ensure-built');

const hasSomethingToWatch = process.argv.length > 2 || existsSync('nightduty.yaml');
process.argv.splice(2, 0, hasSomethingToWatch ? 'run' : 'demo');
require('../dist/client/cli/main');
