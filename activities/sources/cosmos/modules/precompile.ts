// The slashing precompile of cosmos/evm. Its replies are given the shape of the module's own.
import { parseAddress } from '../address';
import type { Question } from './ways';

type Call = NonNullable<Question<unknown>['evm']>;

const SLASHING = '0x0000000000000000000000000000000000000806';
const SELECTORS = { getSigningInfo: '0x69e1f9df', getParams: '0x5e615a6b' };
const WORD = 32;

const inSeconds = (seconds: bigint | undefined): object => ({ seconds, nanos: 0 });

export function precompiledInfo(consensus: string): Call {
  return {
    to: SLASHING,
    data: SELECTORS.getSigningInfo + (parseAddress(consensus)?.hex ?? '').toLowerCase().padStart(2 * WORD, '0'),
    // The address in the first word is wrong before version 0.4.
    decode: ([, startHeight, , until, tombstoned, missedBlocksCounter]) => ({
      valSigningInfo: {
        address: consensus,
        startHeight,
        missedBlocksCounter,
        tombstoned: tombstoned === 1n,
        jailedUntil: inSeconds(until),
      },
    }),
  };
}

export const PRECOMPILED_PARAMS: Call = {
  to: SLASHING,
  data: SELECTORS.getParams,
  decode: (words) => ({ params: words.length === 8 ? withDecimals(words) : withStrings(words.slice(1)) }),
};

/** From version 0.3, a fraction is a value and its precision, which is 18. */
function withDecimals([window, minSigned, , jail, doubleSign, , downtime]: bigint[]): object {
  return paramsOf(window, jail, [minSigned, doubleSign, downtime].map(String));
}

/** Before that, each is a string, to which its word points. */
function withStrings(words: bigint[]): object {
  const stringAt = (offset: bigint | undefined): string => {
    const [length, content = 0n] = words.slice(Number(offset) / WORD);
    return Buffer.from(content.toString(16).padStart(2 * WORD, '0'), 'hex').toString('latin1', 0, Number(length));
  };
  const [window, minSigned, jail, doubleSign, downtime] = words;
  return paramsOf(window, jail, [minSigned, doubleSign, downtime].map(stringAt));
}

function paramsOf(
  window: bigint | undefined,
  jail: bigint | undefined,
  [minSigned, doubleSign, downtime]: string[],
): object {
  return {
    signedBlocksWindow: window,
    minSignedPerWindow: minSigned,
    downtimeJailDuration: inSeconds(jail),
    slashFractionDoubleSign: doubleSign,
    slashFractionDowntime: downtime,
  };
}
