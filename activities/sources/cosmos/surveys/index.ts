import type { Chain } from '../chain';
import { Duties } from './duties';
import { Funds } from './funds';
import { Governance } from './governance';
import { Stakes } from './stake';
import type { Survey } from './survey';
import { Upgrade } from './upgrade';

export function surveysOf(chain: Chain): Survey[] {
  const { modules, provider } = chain;
  const duties = modules.provider && provider ? [new Duties(chain, modules.provider, provider)] : [];
  return [new Governance(chain), new Upgrade(chain), new Stakes(chain), new Funds(chain), ...duties];
}
