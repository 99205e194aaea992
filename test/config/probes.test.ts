import fc from 'fast-check';
import { plannedMonitors } from '../../activities/plan';
import { budgetWarnings } from '../../activities/sources/repos/allowance';
import { isChosen } from '../../config/patterns';
import { configOf } from '../support/probes';

const url = 'http://127.0.0.1:9100';

test('hosts and repositories belong to a chain or to general, and take their rules from each level', () => {
  const monitors = plannedMonitors(
    configOf({
      rules: { disk_full: { warning: 70 } },
      hosts: [url],
      repos: [{ dockerhub: 'library/nginx' }],
      chains: {
        hub: {
          nodes: ['http://127.0.0.1:26657'],
          rules: { disk_full: { critical: 90 } },
          hosts: [{ name: 'val-1', url, rules: { disk_full: { repeat: '5m' } } }],
          repos: [{ github: 'https://github.com/cosmos/gaia.git' }],
        },
      },
    }),
  );
  expect(monitors.map(({ id }) => id).sort()).toEqual([
    'chain/general',
    'chain/hub',
    'host/general/127.0.0.1:9100',
    'host/hub/val-1',
    'repo/general/dockerhub/library/nginx',
    'repo/hub/github/cosmos/gaia',
  ]);
  const { rules } = monitors.find(({ id }) => id === 'host/hub/val-1').spec;
  expect(rules['val-1'].disk_full).toMatchObject({ warning: 70, critical: 90, repeat: 300_000 });
});

test.each([
  [{ hosts: [url, url] }, /given twice/],
  [{ hosts: [{ url, username: 'me' }] }, /password.*required with username/],
  [{ hosts: [{ url, rules: { missed_in_a_row: 'off' } }] }, /missed_in_a_row/],
  [{ hosts: [{ url, rules: { disk_full: { warning: 120 } } }] }, /100/],
  [{ hosts: Array.from({ length: 1001 }, (_, index) => ({ url, name: `h${index}` })) }, /1,?000/],
  [{ repos: [{ github: 'gaia' }] }, /such as cosmos\/gaia/],
  [{ repos: [{ github: 'cosmos/..' }] }, /such as cosmos\/gaia/],
  [{ repos: [{ dockerhub: 'nginx:latest' }] }, /without its tag/],
  [{ repos: [{ github: 'a/b', dockerhub: 'a/b' }] }, /either github or dockerhub/],
  [{ repos: [{ dockerhub: 'a/b', prereleases: false }] }, /GitHub only/],
  [{ repos: [{ github: 'a/b', tags: '^v\\d+' }] }, /regular expression/],
  [{ dockerhub: { username: 'me' } }, /both username and token/],
])('a mistake is named (%#)', (written, words) => {
  expect(() => configOf(written)).toThrow(words);
});

test.each([
  [15, undefined, []],
  [16, undefined, [expect.stringMatching(/64 requests an hour.* 60\. Raise every, or set github.token/)]],
  [16, 'secret', []],
])('%i repositories with the token %s and their budget', (length, token, warnings) => {
  const repos = Array.from({ length }, (_, index) => ({ github: `a/${index}` }));
  const { probes } = configOf({ github: { token }, repos });
  expect(budgetWarnings(probes.map(({ options }) => options as never))).toEqual(warnings);
});

test('a pattern chooses what the same regular expression would', () => {
  const text = (letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 7 });
  const property = fc.property(text('ab'), text('ab*'), (name, pattern) => {
    const fits = new RegExp(`^${pattern.replaceAll('*', '.*')}$`).test(name);
    expect([isChosen(name, [pattern]), isChosen(name, [`!${pattern}`])]).toEqual([fits, !fits]);
  });
  fc.assert(property, { seed: 5, numRuns: 2000 });
});

test.each(['zu\u0308rich', 'मुंबई'])('the name %s may hold combining marks', (name) => {
  expect(configOf({ hosts: [{ name, url }] }).probes[0].subject).toBe(name);
});
