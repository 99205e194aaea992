// What the service loads while its Temporal server starts.
export { identityOf } from '../activities/cluster/identity';
export { Membership } from '../activities/cluster/membership';
export { Store } from '../activities/store/store';
export { startWorker } from '../worker/worker';
export { chatActivities } from './chat/activities';
export { Control } from './control';
export { Health } from './health';
export { beat } from './heartbeat';
export { startWeb } from './web/server';
