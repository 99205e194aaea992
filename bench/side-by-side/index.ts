// nightduty and the tools that it replaces, each in its turn, through the same script on the same simulated chains.
import { cleanUp, eventually, sleep } from '../../test/support/basics';
import { usageOfTree } from '../process';
import { median, type Row } from '../row';
import {
  type Alert,
  type Contender,
  missedBlocksChecker,
  nightduty,
  OUTAGE,
  tenderduty,
  THRESHOLD,
} from './contenders';
import { Network, type Port } from './network';

export interface Peers {
  tenderduty?: string;
  'missed-blocks-checker'?: string;
}

const BLOCK_TIME = 1000;
/** Odd with the outage, so that the deciding block falls on each side of a poll every two seconds. */
const WELL_BETWEEN = 4;
const SETTLING = 20_000;
const COUNTED = 60_000;

const nextBlock = (port: Port) => new Promise((resolve) => port.chain.once('block', resolve));

async function started(contender: Contender, network: Network, settling = SETTLING / 2) {
  network.produceEvery(BLOCK_TIME);
  const running = await contender.start(network);
  await sleep(settling);
  return running;
}

/** From the block that has just left `port` to the next alert about it. */
async function delayOf(port: Port, about: Alert['about'], alerts: () => Alert[]) {
  const { announcedAt, name } = port;
  const isIt = (alert: Alert) => alert.chain === name && alert.about === about && alert.at > announcedAt;
  // Misses that are told any later could be the next outage's.
  const patience = about === 'misses' ? (OUTAGE.misses + WELL_BETWEEN - THRESHOLD) * BLOCK_TIME : 90_000;
  const alert = await eventually(() => alerts().find(isIt), patience).catch(() => undefined);
  return alert ? alert.at - announcedAt : Infinity;
}

async function missDelays(contender: Contender) {
  const network = await Network.of(10);
  const { alerts } = await started(contender, network);
  const delays: Promise<number>[] = [];
  const outages = network.ports.map(async (port, place) => {
    for (let block = -place; block < OUTAGE.times * (OUTAGE.misses + WELL_BETWEEN); block += 1) {
      const age = block < 0 ? Infinity : block % (OUTAGE.misses + WELL_BETWEEN);
      port.watched.vote = age < OUTAGE.misses ? 'absent' : 'commit';
      await nextBlock(port);
      if (age === THRESHOLD - 1) delays.push(delayOf(port, 'misses', alerts));
    }
  });
  await Promise.all(outages);
  return Promise.all(delays);
}

async function jailDelays(contender: Contender) {
  const network = await Network.of(10, { window: 20, maxMissed: 10 });
  const { alerts } = await started(contender, network);
  const jailings = network.ports.map(async (port, place) => {
    for (let block = 0; block < place; block += 1) await nextBlock(port);
    port.watched.vote = 'absent';
    while (!port.watched.jailed) await nextBlock(port);
    return delayOf(port, 'jailing', alerts);
  });
  return Promise.all(jailings);
}

/** What the process and its children take while all is well. */
export async function costOf(pid: number, network: Network) {
  const [before, bytes, blocks] = [usageOfTree(pid), network.bytesSent, network.blocks];
  const megabytes = [];
  for (let waited = 0; waited < COUNTED; waited += 1000)
    megabytes.push(await sleep(1000).then(() => usageOfTree(pid).mb));
  const made = network.blocks - blocks;
  return {
    cpuMs: (usageOfTree(pid).cpuMs - before.cpuMs) / made,
    kilobytes: (network.bytesSent - bytes) / made / 1000,
    megabytes: median(megabytes),
  };
}

async function cost(contender: Contender, size: number) {
  const network = await Network.of(size);
  return costOf((await started(contender, network, SETTLING)).pid, network);
}

function comparing<Figures>(
  measure: (contender: Contender) => Promise<Figures>,
  rows: (figures: Figures, peers) => Row[],
) {
  return async (programs: Peers): Promise<Row[]> => {
    const peers = [
      programs.tenderduty && tenderduty(programs.tenderduty),
      programs['missed-blocks-checker'] && missedBlocksChecker(programs['missed-blocks-checker']),
    ].filter(Boolean);
    const theirs: Record<string, Figures> = {};
    for (const peer of peers) theirs[peer.name] = await measure(peer).finally(cleanUp);
    const ofPeers = Object.entries(theirs).flatMap(([name, figures]) =>
      rows(figures, {}).map(([what, value, unit]): Row => [`${what} (${name})`, value, unit]),
    );
    return [...rows(await measure(nightduty), theirs), ...ofPeers];
  };
}

export const misses = comparing(missDelays, (delays, { tenderduty }) => [
  ['Deciding block to webhook, median', median(delays), 'ms', Math.min(100, median(tenderduty ?? [Infinity]) / 10)],
  [`Deciding block to webhook, worst of ${delays.length}`, Math.max(...delays), 'ms', 500],
]);

export const jailings = comparing(jailDelays, (delays) => [
  ['Jailing block to webhook, median', median(delays), 'ms', 500],
  [`Jailing block to webhook, worst of ${delays.length}`, Math.max(...delays), 'ms', 500],
]);

export const oneChain = comparing(
  (contender) => cost(contender, 1),
  ({ kilobytes, megabytes }, peers) => {
    const theirs = Object.values(peers).map((peer) => peer.kilobytes / 10);
    return [
      ['Inbound a block', kilobytes, 'kB', theirs.length > 0 ? Math.min(...theirs) : undefined],
      ['Memory, one chain', megabytes, 'MB', 350],
    ];
  },
);

export const fiftyChains = comparing(
  (contender) => cost(contender, 50),
  ({ cpuMs, megabytes }, { tenderduty }) => [
    ['CPU a block, 50 chains', cpuMs, 'ms', tenderduty?.cpuMs],
    ['Memory, 50 chains', megabytes, 'MB', 500],
  ],
);
