// Loaded into the worker with --require. Sets its wall clock off by the milliseconds in a file, as often as that changes.
const { readFileSync } = require('node:fs');

const trueNow = Date.now;
const read = () => Number(readFileSync(process.env.CLOCK_OFFSET_FILE, 'utf8'));
let offset = read();
setInterval(() => (offset = read()), 100).unref();

Date.now = () => trueNow() + offset;
globalThis.Date = new Proxy(Date, {
  construct: (target, args, made) => Reflect.construct(target, args.length > 0 ? args : [Date.now()], made),
});
