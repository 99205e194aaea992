import { SET_REPORT } from '../../../../workflows/contract/findings';
import { type Declaration, eventRule } from '../../rule';

export const setReport: Declaration = {
  ...eventRule(SET_REPORT, 'info', 'With `whole_set`: what has changed among all the validators of the chain.'),
  defaults: { severity: 'info', limit: 'off' },
};
