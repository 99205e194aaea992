// A real EVM node, and gates in front of it that make it behave like the clients and providers in the field.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { decodeFunctionResult, encodeDeployData, encodeFunctionData, numberToHex } from 'viem';
import { eventually, freePort, onCleanup } from '../support/basics';
import { serve } from './serve';

export class Anvil {
  url = '';
  /** Funded, and unlocked. The first deploys. */
  accounts: string[] = [];

  static async start(...flags: string[]) {
    const [anvil, port] = [new Anvil(), await freePort()];
    const args = ['--host', '127.0.0.1', '--port', String(port), '--silent', '--disable-code-size-limit', ...flags];
    const child = spawn(process.env.TEST_ANVIL, args, { stdio: 'ignore' });
    const exited = once(child, 'exit');
    onCleanup(() => (child.kill('SIGKILL'), exited));
    anvil.url = `http://127.0.0.1:${port}`;
    anvil.accounts = (await eventually(() => anvil.rpc('eth_accounts'))).map((account) => account.toLowerCase());
    await anvil.mine();
    return anvil;
  }

  async post(request) {
    const [body, headers] = [JSON.stringify(request), { 'content-type': 'application/json' }];
    return (await fetch(this.url, { method: 'POST', body, headers, signal: AbortSignal.timeout(30_000) })).json();
  }

  async rpc(method: string, ...params: unknown[]) {
    const { result, error } = await this.post({ jsonrpc: '2.0', id: 1, method, params });
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  }

  mine(blocks = 1) {
    return this.rpc('anvil_mine', numberToHex(blocks));
  }

  async height() {
    return Number(await this.rpc('eth_blockNumber'));
  }

  async pass(seconds: number) {
    await this.rpc('evm_increaseTime', seconds);
    await this.mine();
  }

  async deploy({ abi, bytecode }, ...args: unknown[]) {
    const { contractAddress } = await this.transact({ data: encodeDeployData({ abi, bytecode, args }) });
    return new Contract(this, abi, contractAddress.toLowerCase());
  }

  async transact(transaction) {
    const hash = await this.rpc('eth_sendTransaction', { from: this.accounts[0], gas: '0xf00000', ...transaction });
    const receipt = await eventually(() => this.rpc('eth_getTransactionReceipt', hash));
    if (receipt.status !== '0x1') await this.rpc('eth_call', { from: this.accounts[0], ...transaction }, 'latest');
    expect(receipt.status).toBe('0x1');
    return receipt;
  }
}

export class Contract {
  constructor(
    readonly anvil: Anvil,
    private readonly abi,
    readonly address: string,
  ) {}

  send(functionName: string, args: unknown[] = [], from = this.anvil.accounts[0]) {
    return this.anvil.transact({
      from,
      to: this.address,
      data: encodeFunctionData({ abi: this.abi, functionName, args }),
    });
  }

  async read(functionName: string) {
    const call = { abi: this.abi, functionName };
    const data = await this.anvil.rpc('eth_call', { to: this.address, data: encodeFunctionData(call) }, 'latest');
    return decodeFunctionResult({ ...call, data });
  }
}

export const refusal = (message: string, code = -32000) => ({ error: { code, message } });

export class Gate {
  url = '';
  isDown = false;
  /** It shows no block above this. */
  top: number | undefined;
  /** By method. One that gives nothing lets the request through. */
  answers: Record<string, (params) => object | void> = {};
  readonly requests: { method: string; params }[] = [];

  static async before(anvil: Anvil) {
    const gate = new Gate();
    ({ url: gate.url } = await serve(async ({ json }) => {
      if (gate.isDown) return { status: 502 };
      gate.requests.push(json);
      const own = gate.answers[json.method]?.(json.params);
      if (own) return { body: { jsonrpc: '2.0', id: json.id, ...own } };
      const params = json.params.map((one) =>
        one === 'latest' && gate.top !== undefined ? numberToHex(gate.top) : one,
      );
      return anvil.post({ ...json, params }).then(
        (body) => ({ body }),
        () => ({ status: 502 }),
      );
    }));
    return gate;
  }

  /** Waits until it has been polled this many more times. */
  async polled(times = 3) {
    const count = () => this.requests.filter(({ method }) => method === 'eth_chainId').length;
    const goal = count() + times;
    await eventually(() => count() >= goal);
  }
}
