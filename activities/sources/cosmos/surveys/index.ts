import type { Ground, Survey } from '../../surveys';
import type { Chain } from '../chain';
import type { Validator } from '../validator';
import { Duties } from './duties';
import { Funds } from './funds';
import { Governance } from './governance';
import { Stakes } from './stake';
import { Upgrade } from './upgrade';

export function surveysOf(chain: Chain): Survey<Validator>[] {
  const { modules, provider } = chain;
  const duties = modules.provider && provider ? [new Duties(chain, modules.provider, provider)] : [];
  return [new Governance(chain), new Upgrade(chain), new Stakes(chain), new Funds(chain), ...duties];
}

export function groundOf(chain: Chain): Ground {
  const { name, watch, options, reader, validators } = chain;
  return {
    name,
    watch,
    every: options.every,
    isBlind: () => chain.tip === undefined || reader.pool.usable.length === 0,
    isWaiting: () => validators.some(({ failure }) => failure === undefined),
  };
}
