// Each export is a workflow type. Temporal stores these names, so they never change.
export { chain } from './chain';
export { channel } from './channel';
export { fleet } from './fleet';
export { backlogPage } from './outbox';
export { validator } from './validator';
