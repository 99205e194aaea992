// Chainlink's own contracts on a real node. Every round goes through their checks, and OCR reports are really signed.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  concat,
  encodeAbiParameters,
  encodePacked,
  keccak256,
  numberToHex,
  pad,
  parseAbiParameters,
  parseSignature,
  zeroAddress,
} from 'viem';
import { privateKeyToAccount } from 'viem/accounts';
import type { Anvil, Contract } from './anvil';

function fromNpm(name: string) {
  const { abi, evm } = JSON.parse(
    readFileSync(join(process.env.TEST_FLUX, 'abi', `${name}.json`), 'utf8'),
  ).compilerOutput;
  return { abi, bytecode: evm.bytecode.object };
}

function fromGo(folder: string, name: string) {
  const source = readFileSync(
    join(process.env.TEST_OCR, folder, name.toLowerCase(), `${name.toLowerCase()}.go`),
    'utf8',
  );
  const [, abi, bytecode] = new RegExp(`var ${name}MetaData = .*\\s+ABI: (".*"),\\s+Bin: "(\\w+)"`).exec(source);
  return { abi: JSON.parse(JSON.parse(abi)), bytecode };
}

const [LEAST, MOST] = [-(10n ** 30n), 10n ** 30n];
const encode = (types: string, ...values) => encodeAbiParameters(parseAbiParameters(types), values);

/** What each member observes, in the order of `members`. Null for one that stays out. */
type Observations = (number | null)[];

export interface Aggregator {
  contract: Contract;
  members: string[];
  round(...observations: Observations): Promise<void>;
  seat(members: string[]): Promise<void>;
}

export const FLUX_TIMEOUT = 600;

async function flux(anvil: Anvil, link: Contract, description: string): Promise<Aggregator> {
  const contract = await anvil.deploy(
    fromNpm('v0.6/FluxAggregator'),
    link.address,
    1,
    FLUX_TIMEOUT,
    zeroAddress,
    LEAST,
    MOST,
    8,
    description,
  );
  await link.send('transfer', [contract.address, 10n ** 18n]);
  await contract.send('updateAvailableFunds');
  let id = 0;
  return {
    contract,
    members: [],
    async seat(members) {
      const [gone, added] = [
        this.members.filter((one) => !members.includes(one)),
        members.filter((one) => !this.members.includes(one)),
      ];
      await contract.send('changeOracles', [gone, added, added, 2, members.length, 0]);
      this.members = members;
    },
    async round(...observations) {
      id += 1;
      for (const [index, value] of observations.entries())
        if (value !== null) await contract.send('submit', [id, value], this.members[index]);
    },
  };
}

const SIGNERS = [1, 2, 3, 4, 5, 6].map((seed) => privateKeyToAccount(pad(numberToHex(seed))));

async function signed(hash) {
  const parts = await Promise.all(
    SIGNERS.slice(0, 2).map(async (signer) => parseSignature(await signer.sign({ hash }))),
  );
  const recoveries = concat(parts.map(({ yParity }) => numberToHex(yParity, { size: 1 })));
  return [parts.map(({ r }) => pad(r)), parts.map(({ s }) => pad(s)), pad(recoveries, { dir: 'right' })];
}

async function ocr(anvil: Anvil, link: Contract, description: string, version: 1 | 2): Promise<Aggregator> {
  const common = [link.address, LEAST, MOST, zeroAddress, zeroAddress, 8, description];
  const contract =
    version === 1
      ? await anvil.deploy(fromGo('gethwrappers', 'AccessControlledOffchainAggregator'), 1000, 100, 0, 0, 0, ...common)
      : await anvil.deploy(fromGo('gethwrappers2', 'AccessControlledOCR2Aggregator'), ...common);
  let epoch = 0;
  return {
    contract,
    members: [],
    async seat(members) {
      const signers = SIGNERS.slice(0, members.length).map(({ address }) => address);
      const onchain = version === 1 ? [] : [encodePacked(['uint8', 'int192', 'int192'], [1, LEAST, MOST])];
      await contract.send('setPayees', [members, members]);
      await contract.send('setConfig', [signers, members, 1, ...onchain, 1, '0x']);
      this.members = members;
    },
    async round(...observations) {
      const sorted = [...observations.entries()].filter(([, value]) => value !== null).sort(([, a], [, b]) => a - b);
      const observers = pad(concat(sorted.map(([index]) => numberToHex(index, { size: 1 }))), { dir: 'right' });
      const values = sorted.map(([, value]) => BigInt(value));
      const [, , digest] = await contract.read('latestConfigDetails');
      const serial = numberToHex((epoch += 1), { size: 5 });
      // The last member sends every report, whether it has observed or not.
      const sender = this.members.at(-1);
      if (version === 1) {
        const report = encode('bytes32, bytes32, int192[]', pad(concat([digest, serial])), observers, values);
        await contract.send('transmit', [report, ...(await signed(keccak256(report)))], sender);
      } else {
        const report = encode('uint32, bytes32, int192[], int192', 1, observers, values, 0n);
        const context = [digest, pad(serial), pad('0x00')];
        const hash = keccak256(encode('bytes32, bytes32[3]', keccak256(report), context));
        await contract.send('transmit', [context, report, ...(await signed(hash))], sender);
      }
    },
  };
}

/** With the node's accounts 1 to 4 as members, unless others are given. */
export async function deployAggregator(
  anvil: Anvil,
  kind: 'flux' | 'ocr1' | 'ocr2',
  description = 'ETH / USD',
  members = anvil.accounts.slice(1, 5),
) {
  const link = await anvil.deploy(fromNpm('v0.4/LinkToken'));
  const aggregator = await (kind === 'flux'
    ? flux(anvil, link, description)
    : ocr(anvil, link, description, kind === 'ocr1' ? 1 : 2));
  await aggregator.seat(members);
  return aggregator;
}

export async function deployProxy({ contract }: Aggregator) {
  const proxy = await contract.anvil.deploy(fromNpm('v0.6/EACAggregatorProxy'), contract.address, zeroAddress);
  const moveTo = async (next: Aggregator) => {
    await proxy.send('proposeAggregator', [next.contract.address]);
    await proxy.send('confirmAggregator', [next.contract.address]);
  };
  return { address: proxy.address, moveTo };
}
