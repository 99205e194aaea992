// The Prometheus port of a Chainlink node, with the four spellings that it has for a chain's id.
import { eventually } from '../support/basics';
import type { Reply } from './serve';
import { StandIn } from './stand-in';

export const KEY = '0x70997970C51812dc3A010C7d01b50e0d17dc79C8';

export const work = (rest = {}) => ({
  head: 1000,
  headers: 50,
  isHeadMoving: true,
  areHeadersComing: true,
  unconfirmedTxs: 0,
  unconfirmedBlocks: 0,
  overflows: 0,
  balances: { [KEY]: 20 },
  ...rest,
});

export class ChainlinkPort extends StandIn {
  chains: Record<string, ReturnType<typeof work>> = { 31337: work() };
  jobErrors: Record<string, number> = {};
  startedAt = 1_790_000_000;
  isDown = false;
  /** As version 0.10 wrote them: for one chain, with no label for it. */
  isOld = false;
  without: string[] = [];

  restart() {
    [this.startedAt, this.jobErrors] = [this.startedAt + 3600, {}];
    for (const chain of Object.values(this.chains)) [chain.headers, chain.overflows] = [0, 0];
  }

  async scraped(times = 3) {
    const goal = this.requests.length + times;
    await eventually(() => this.requests.length >= goal);
  }

  protected answer(): Reply {
    if (this.isDown) return { status: 503 };
    const lines = [
      `process_start_time_seconds ${this.startedAt.toExponential()}`,
      ...Object.entries(this.chains).flatMap(([id, chain]) => this.linesOf(id, chain)),
      ...Object.entries(this.jobErrors).flatMap(([job, errors], id) =>
        this.isOld
          ? [
              `run_status_update_total{job_spec_id="${job}",status="errored"} ${errors}`,
              `run_status_update_total{job_spec_id="${job}",status="completed"} ${this.requests.length * 100}`,
            ]
          : `pipeline_run_errors{job_id="${id}",job_name=${JSON.stringify(job)}} ${errors}`,
      ),
    ];
    return { body: lines.filter((line) => !this.without.some((name) => line.startsWith(name))).join('\n') + '\n' };
  }

  private linesOf(id: string, chain: ReturnType<typeof work>) {
    chain.head += Number(chain.isHeadMoving);
    chain.headers += Number(chain.areHeadersComing);
    const [on, total] = [(label) => (this.isOld ? '' : `{${label}="${id}"}`), this.isOld ? '_total' : ''];
    return [
      `head_tracker_current_head${on('evmChainID')} ${chain.head}`,
      `head_tracker_heads_received${total}${on('ChainID')} ${chain.headers}`,
      `unconfirmed_transactions${on('evmChainID')} ${chain.unconfirmedTxs}`,
      `max_unconfirmed_blocks${on('evmChainID')} ${chain.unconfirmedBlocks}`,
      // A counter with labels does not exist until it has counted.
      ...(chain.overflows > 0 ? [`tx_manager_gas_bump_exceeds_limit${total}${on('chainID')} ${chain.overflows}`] : []),
      ...Object.entries(chain.balances).flatMap(([account, coins]) =>
        this.isOld
          ? `eth_balance{account="${account}"} ${coins}`
          : [
              `eth_balance{account="${account}",evmChainID="${id}"} ${coins}`,
              `node_balance{account="${account}",chainFamily="evm",chainID="${id}"} ${coins}`,
            ],
      ),
      ...(this.isOld ? [] : [`multi_node_states{chainId="${id}",network="EVM",state="Alive"} 2`]),
    ];
  }
}
