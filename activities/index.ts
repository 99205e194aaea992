import type { Activities } from '../workflows/contract/activities';
import { channelActivities } from './channels/activities';
import type { Dependencies } from './dependencies';
import { fleetActivities } from './fleet';
import { sourceActivities } from './sources/activities';

export function createActivities(dependencies: Dependencies): Activities {
  const { store } = dependencies;
  return {
    ...fleetActivities(dependencies),
    ...sourceActivities(dependencies),
    ...channelActivities(dependencies),
    async publish({ monitor, version, summary, dispatches }) {
      for (const dispatch of dispatches) await store.history.add(dispatch);
      await store.monitors.publish(monitor, version, summary);
    },
  };
}
