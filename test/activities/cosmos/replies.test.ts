import fc from 'fast-check';
import { bech32Of } from '../../../activities/sources/cosmos/address';
import { read } from '../../../activities/sources/nodes/json-rpc';
import * as replies from '../../../activities/sources/cosmos/replies';
import { NodeError } from '../../../activities/sources/nodes/node';
import { commitOf, headerOf } from '../../../client/demo/simulated-replies';
import { testChain } from '../../support/test-node';

const ADDRESS = 'AB'.repeat(20);

test.each([
  ['text', 'finalize_block_events', (text) => text],
  ['base64', 'begin_block_events', (text) => Buffer.from(text).toString('base64')],
])('a double sign in %s is one slash, though it is two events', (_, list, encode) => {
  const valcons = bech32Of('cosmosvalcons', ADDRESS);
  const slash = (attributes) => ({
    type: 'slash',
    attributes: Object.entries(attributes).map(([key, value]) => ({ key: encode(key), value: encode(value) })),
  });
  const events = [
    slash({ address: valcons, power: '97', reason: 'double_sign', burned_coins: '5' }),
    slash({ jailed: valcons }),
  ];
  expect(replies.slashesIn(replies.blockResults.parse({ height: '9', [list]: events }))).toEqual([
    { address: ADDRESS, reason: 'double_sign', burned: '5' },
  ]);
});

test('a light-client attack names its validators, and evidence of an unknown kind is passed over', () => {
  const attack = {
    type: 'tendermint/LightClientAttackEvidence',
    value: { CommonHeight: '7', ByzantineValidators: [{ address: ADDRESS }] },
  };
  const block = { block: { evidence: { evidence: [{ type: 'new', value: { what: 1 } }, attack] } } };
  expect(replies.block.parse(block)).toEqual([{ address: ADDRESS, height: 7 }]);
});

test('null lists are empty lists', () => {
  const chain = testChain();
  const header = headerOf(chain.blocks.get(1), chain.options);
  expect(replies.commit.parse({ signed_header: { header, commit: { height: '0', signatures: null } } }).slots).toEqual(
    [],
  );
  expect(replies.block.parse({ block: { evidence: { evidence: null } } })).toEqual([]);
});

test('a commit with any one part replaced is read or refused as unreadable, and never crashes the source', () => {
  const chain = testChain();
  const block = chain.blocks.get(5);
  const sound = {
    canonical: true,
    signed_header: { header: headerOf(block, chain.options), commit: commitOf(block, true) },
  };
  const pathsIn = (value, path = []) => [
    path,
    ...(typeof value === 'object' && value
      ? Object.keys(value).flatMap((key) => pathsIn(value[key], [...path, key]))
      : []),
  ];

  fc.assert(
    fc.property(fc.constantFrom(...pathsIn(sound).slice(1)), fc.jsonValue(), (path, junk) => {
      const damaged = structuredClone(sound);
      path.slice(0, -1).reduce((parent, key) => parent[key], damaged)[path.at(-1)] = junk;
      let commit;
      try {
        commit = read(replies.commit, 'commit', damaged);
      } catch (error) {
        return error instanceof NodeError && error.kind === 'unreadable';
      }
      return Number.isSafeInteger(commit.height) && commit.time >= 0;
    }),
    { seed: 20261221, numRuns: 2000 },
  );
});
