import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { judge, type Story } from './oracle';

const WHO = { chain: 'hub', subject: 'alice' };

const arrival = (step, id, status, rule, severity, values = {}, rest = {}) => ({
  step,
  isTaken: true,
  message: { id, incident: id.split('-')[0], status, rule, severity, ...WHO, summary: id, values, ...rest },
});

/** A run with nothing wrong: an outage told live, a jailing, one told as past, one too short to tell, and a node's. */
const flawless = (): Story => ({
  thresholds: { warning: 3, critical: 6 },
  outages: [
    { rule: 'missed_in_a_row', ...WHO, from: 100, to: 110, began: 10, ended: 40 },
    { rule: 'jailed', ...WHO, from: 200, to: 220, began: 100, ended: 130 },
    { rule: 'missed_in_a_row', ...WHO, from: 300, to: 303, began: 200, ended: 210 },
    { rule: 'missed_in_a_row', ...WHO, from: 400, to: 401, began: 300, ended: 310 },
    { rule: 'node_down', chain: 'hub', subject: 'sentry', from: 0, to: 0, began: 400, ended: 420 },
  ],
  excuses: [{ chain: 'hub', subject: 'node-1', rules: ['node_down'], step: 500 }],
  arrivals: {
    ops: [
      arrival(20, 'a-1', 'firing', 'missed_in_a_row', 'warning', { missed: 3, height: 102 }),
      arrival(30, 'a-2', 'firing', 'missed_in_a_row', 'critical', { missed: 6, height: 105 }),
      arrival(50, 'a-3', 'resolved', 'missed_in_a_row', 'critical'),
      arrival(110, 'b-1', 'firing', 'jailed', 'critical', { height: 199 }),
      arrival(120, 'c-1', 'event', 'slashed', 'critical', { block: 200 }),
      arrival(140, 'b-2', 'resolved', 'jailed', 'critical'),
      arrival(220, 'd-1', 'event', 'missed_in_a_row', 'warning', { missed: 4, from_height: 300, height: 303 }),
      arrival(410, 'e-1', 'firing', 'node_down', 'warning', {}, { subject: 'sentry' }),
      arrival(430, 'e-2', 'resolved', 'node_down', 'warning', {}, { subject: 'sentry' }),
    ],
  },
});

/** The kinds of complaint, once `change` has had its way with what arrived. */
function verdict(change) {
  const story = flawless();
  const { ops } = story.arrivals;
  const get = (id) => ops.find(({ message }) => message.id === id);
  const drop = (...ids) => ids.forEach((id) => ops.splice(ops.indexOf(get(id)), 1));
  change({ story, ops, get, drop });
  ops.sort((a, b) => a.step - b.step);
  return judge(story).map(({ kind }) => kind);
}

const nodeAlert = (step, subject) => [
  arrival(step, 'x-1', 'firing', 'node_down', 'warning', {}, { subject }),
  arrival(step + 1, 'x-2', 'resolved', 'node_down', 'warning', {}, { subject }),
];

function jailedAgain({ story, ops }) {
  story.outages.push({ rule: 'jailed', ...WHO, from: 280, to: 290, began: 150, ended: 160 });
  ops.push(arrival(170, 'x-1', 'event', 'slashed', 'critical', { block: 280 }));
}

test('the oracle shares no code with the product', () => {
  expect(readFileSync(join(__dirname, 'oracle.ts'), 'utf8')).not.toMatch(/\b(import|require)\b|\bfrom\s+['"]/);
});

test.each<[string, (given) => unknown]>([
  ['every outage told once', () => {}],
  ['a repeat with the same id, however late', ({ ops, get }) => ops.push({ ...get('a-1'), step: 900 })],
  ['a failed try before the delivery', ({ ops, get }) => ops.push({ ...get('a-1'), isTaken: false, step: 15 })],
  ['a critical with no warning before it', ({ drop }) => drop('a-1')],
  ['an alert about a node that a fault has struck', ({ ops }) => ops.push(...nodeAlert(510, 'node-1'))],
  [
    'a warning that turns out, as past, to have been critical',
    ({ ops, drop }) => {
      drop('a-2');
      ops.push(
        arrival(60, 'x-1', 'event', 'missed_in_a_row', 'critical', { missed: 11, from_height: 100, height: 110 }),
      );
    },
  ],
  [
    'a jailing told as past',
    ({ ops, drop }) => {
      drop('b-1', 'b-2');
      ops.push(arrival(150, 'x-1', 'event', 'jailed', 'critical', {}, { summary: 'between blocks 190 and 1,230.' }));
    },
  ],
  ['two jailings in one gap, as one alert', (given) => (jailedAgain(given), (given.get('b-2').step = 165))],
])('it accepts %s', (_, change) => {
  expect(verdict(change)).toEqual([]);
});

test.each<[string, string[], (given) => unknown]>([
  ['an outage that is not told', ['lost'], ({ drop }) => drop('d-1')],
  ['a critical that is told only as a warning', ['lost'], ({ drop }) => drop('a-2')],
  ['a jailing that is not told', ['lost'], ({ drop }) => drop('b-1', 'b-2')],
  ['a second jailing that is not told', ['lost'], jailedAgain],
  ['a slash that is not told', ['lost'], ({ drop }) => drop('c-1')],
  ["a node's outage that is not told", ['lost'], ({ drop }) => drop('e-1', 'e-2')],
  ['a message that is given up', ['lost'], ({ get }) => (get('a-1').isTaken = false)],
  ['a channel that hears nothing', Array(5).fill('lost'), ({ story }) => (story.arrivals.pager = [])],
  ['a count that is off by one', ['invented'], ({ get }) => (get('a-1').message.values.missed = 4)],
  ['a past outage with a wrong end', ['invented', 'lost'], ({ get }) => (get('d-1').message.values.height = 304)],
  ['a wrong severity', ['invented', 'lost'], ({ get }) => (get('d-1').message.severity = 'critical')],
  ['a wrong validator', ['invented', 'lost'], ({ get }) => (get('d-1').message.subject = 'bob')],
  ['an alert before its outage', ['invented'], ({ get }) => (get('a-1').step = 5)],
  ['an alert about a node that no fault has struck', ['invented'], ({ ops }) => ops.push(...nodeAlert(510, 'spare'))],
  ['an alert about a node before the fault', ['invented'], ({ ops }) => ops.push(...nodeAlert(490, 'node-1'))],
  ['a second page for one outage', ['twice'], ({ ops }) => ops.push(...nodeAlert(440, 'sentry'))],
  ['a warning after its critical', ['order'], ({ get }) => (get('a-1').step = 35)],
  ['an alert after its recovery', ['order'], ({ get }) => (get('a-2').step = 55)],
  ['a recovery of nothing', ['order'], ({ ops }) => ops.push(arrival(900, 'x-2', 'resolved', 'jailed', 'critical'))],
  ['an alert with no recovery', ['recovery'], ({ drop }) => drop('a-3')],
  ['a recovery while it goes on', ['recovery'], ({ get }) => (get('a-3').step = 35)],
  [
    'a repeat under a new id',
    ['repeat'],
    ({ ops, get }) => ops.push({ ...get('d-1'), step: 230, message: { ...get('d-1').message, id: 'd-2' } }),
  ],
  [
    'one id on two messages',
    ['repeat'],
    ({ ops, get }) => ops.push({ ...get('d-1'), step: 230, message: { ...get('d-1').message, summary: 'other' } }),
  ],
])('it catches %s', (_, kinds, change) => {
  expect(verdict(change)).toEqual(kinds);
});
