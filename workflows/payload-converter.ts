import { defaultPayloadConverter, type Payload, type PayloadConverter } from '@temporalio/common';

/** Stands in for an input that is not JSON. */
export const UNREADABLE = Symbol.for('nightduty.unreadable');

/** The default converter throws on an input that it cannot decode, which would stall the workflow for good. */
export const payloadConverter: PayloadConverter = {
  toPayload: (value) => defaultPayloadConverter.toPayload(value),
  fromPayload<T>(payload: Payload): T {
    try {
      return defaultPayloadConverter.fromPayload(payload);
    } catch {
      return UNREADABLE as T;
    }
  },
};
