// Each export is a workflow type. Temporal stores these names, so they never change.
export { bot } from './bot';
export { chain } from './chain';
export { channel } from './channel';
export { checks } from './checks';
export { backlogPage } from './delivery/outbox';
export { fleet } from './fleet';
export { general } from './general';
export { host } from './host';
export { repo } from './repo';
export { validator } from './validator';
