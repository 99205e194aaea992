// What a release has promised stays. If this test fails, bring back what it names; never edit a release's list.
import { z } from 'zod';
import { publicInterface } from './interface';
import { broken, factsOf } from './interface/facts';
import { interfaceOf, releases } from './releases';

let present: string[];

beforeAll(() => void (present = publicInterface()));

test.each(releases())('nothing of %s is gone, or has changed its type', (release) => {
  expect(broken(interfaceOf(release), present)).toEqual([]);
});

test.each([
  'command nightduty mute takes $.--for?: value',
  'config takes $.chains.*.nodes[].rpc: text',
  'export definePlugin takes $: function',
  'metric nightduty_validator_jailed validator',
  'notification gives $.incident: string',
  'query status of a monitor gives $.incidents[].muted: boolean',
  'route GET /api/v1/status gives $.chains[].height: null | number',
  'rule missed_in_a_row of cosmos: blocks',
  'signal mute for takes "1h"',
  'workflow repo/hub/github/cosmos/gaia',
])('it would be noticed if this went: %s', (fact) => {
  const without = present.filter((one) => one !== fact);
  expect(broken(releases().flatMap(interfaceOf), without)).toContain(fact);
});

describe('a change of a schema', () => {
  const before = { name: z.string(), note: z.string().optional(), state: z.enum(['on', 'off']) };

  test.each([
    ['a new field', { more: z.number().optional() }, [], []],
    ['a new value', { state: z.enum(['on', 'off', 'idle']) }, [], []],
    ['a field gone', { name: undefined }, ['$.name: string'], ['$.name: string']],
    ['a value gone', { state: z.enum(['on']) }, ['$.state = off'], ['$.state = off']],
    ['another type', { name: z.number() }, ['$.name: string'], ['$.name: string']],
    ['a second type', { name: z.string().nullable() }, [], ['$.name: string']],
    ['a field that may now be absent', { name: z.string().optional() }, [], ['$.name: string']],
    ['a field that no longer may', { note: z.string() }, ['$.note?: string'], []],
  ])('%s', (_, change, ofInput, ofOutput) => {
    const brokenIn = (way) => {
      const facts = (shape) => {
        const fields = Object.fromEntries(Object.entries(shape).filter(([, field]) => field));
        return factsOf(way, 'it', z.toJSONSchema(z.object(fields)));
      };
      return broken(facts(before), facts({ ...before, ...change })).map((fact) => fact.replace(`it ${way} `, ''));
    };
    expect([brokenIn('takes'), brokenIn('gives')]).toEqual([ofInput, ofOutput]);
  });
});
