import type { Activities } from '../workflows/contract/activities';
import { channelActivities } from './channels/activities';
import type { MemberActivities } from './cluster/membership';
import type { Dependencies } from './dependencies';
import { fleetActivities } from './fleet';
import { sourceActivities } from './sources/activities';
import { repoActivities } from './sources/repos/activities';

/** All but those that the operator's side has a part in: see client/chat, and `Membership`. */
export function createActivities(
  dependencies: Dependencies,
): Omit<Activities, 'listenToChats' | keyof MemberActivities> {
  const { store } = dependencies;
  return {
    ...fleetActivities(dependencies),
    ...sourceActivities(dependencies),
    ...repoActivities(dependencies),
    ...channelActivities(dependencies),
    async publish({ monitor, version, summary, dispatches, actions }) {
      for (const dispatch of dispatches) await store.history.add(dispatch);
      await store.actions.add(actions);
      await store.monitors.publish(monitor, version, summary);
    },
  };
}
