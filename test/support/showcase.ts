// The real product with one of everything that the dashboard shows.
import { disk, Exporter } from '../services/exporter';
import { GitHub } from '../services/github';
import { accountOf, Affairs } from './affairs';
import { world } from './world';

export const HOSTILE = '<img src=x onerror=alert(1)>"\'&';

export async function showcase() {
  const made = await world({ nodes: 2, simulation: { size: 12, window: 200, maxMissed: 100 } });
  const { simulated, alice, bob, nodes, hub, monitor } = made;
  bob.moniker = HOSTILE;
  for (const block of simulated.blocks.values()) block.time -= 220_000;
  for (let age = 220; age > 0; age -= 1) {
    bob.vote = age > 20 && age % 60 < 4 ? 'absent' : 'commit';
    simulated.produce(Date.now() - age * 1000);
  }
  const affairs = new Affairs();
  affairs.propose(`Fund ${HOSTILE}`, 5 * 86_400_000).voters.push(accountOf(alice));
  affairs.plan = { name: 'v22', height: 9_000_000 };
  affairs.balances[`${accountOf(alice)} usim`] = 12_500_000n;
  for (const node of nodes) node.interceptQuery = affairs.answer;
  const [exporter, github] = [await new Exporter().start(), await new GitHub().start()];
  exporter.machine.disks['/data'] = disk(64);
  github.create('cosmos/gaia').publish('v21.0.1');

  hub.nodes[1].name = undefined;
  Object.assign(hub, {
    validators: [alice.operator, bob.operator],
    whole_set: { groups: [0, 10, 50, 100] },
    accounts: [{ name: 'relayer', address: accountOf(alice) }],
    hosts: [{ name: 'secret-host', url: exporter.url, every: '500ms' }],
    repos: [{ github: 'cosmos/gaia' }],
  });
  monitor.config.github = { url: github.url };
  monitor.write();
  return { ...made, exporter, url: `http://127.0.0.1:${monitor.ports.http}/` };
}
