// The real product, not yet started, with an EVM chain that has a Chainlink node and a feed, and with Polkadot.
import { deployAggregator } from '../services/aggregators';
import { Anvil, Gate } from '../services/anvil';
import { ChainlinkPort } from '../services/chainlink';
import { UNPACED } from './driver';
import { Nightduty } from './nightduty';
import { Pager } from './pager';
import { network } from './polkadot';

export async function otherChains() {
  const [anvil, port, pager] = [await Anvil.start(), await new ChainlinkPort().start(), await Pager.start()];
  const [gate, feed] = [await Gate.before(anvil), await deployAggregator(anvil, 'ocr2')];
  await feed.round(100, 100, 100, 100);
  const { keys, staking } = await network('after');
  staking
    .set('referenda.referendumCount', 1)
    .set('referenda.referendumInfoFor', 0, { Ongoing: { track: 0, deciding: { since: 1 } } });
  staking.produce();
  keys.nodes[0].rpc += '/secret-key';

  const eth = {
    type: 'evm',
    every: '300ms',
    symbol: 'ETH',
    confirmations: 0,
    nodes: [{ name: 'geth', rpc: `${gate.url}/v2/secret-key` }],
    accounts: [{ name: 'payer', address: anvil.accounts[0] }],
    chainlink: [{ name: 'oracle', metrics: [{ name: 'main', url: port.url }], token: 'secret-key' }],
    feeds: [feed.contract.address],
  };
  const monitor = await Nightduty.install({
    ...UNPACED,
    channels: { ops: { type: 'webhook', url: pager.url } },
    rules: { chain_halted: 'off' },
    chains: { eth, polkadot: { ...keys, every: '300ms' } },
  });
  return { monitor, pager, feed, staking, url: `http://127.0.0.1:${monitor.ports.http}/` };
}
