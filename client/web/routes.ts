// The JSON API. Each route is declared once, for the server and for its OpenAPI description.
import type { z } from 'zod';
import type { LiveConfig } from '../../activities/live-config';
import { logSince } from '../../activities/log';
import type { Store } from '../../activities/store/store';
import { parseDuration, SECOND } from '../../config/duration';
import { A_DURATION } from '../../config/fields';
import { messageOf, oneLine } from '../../config/text';
import { UsageError } from '../cli/exit';
import { Control } from '../control';
import type { Health } from '../health';
import * as operations from '../operations';
import type { Access } from './access';
import { findSigner, readBlocks } from './blocks';
import type { Boards } from './board';
import { readMisses } from './misses';
import { HttpProblem } from './problem';
import { forPublic } from './public-view';
import * as schemas from './schemas';
import { readStory } from './story';
import { readValidators } from './validators';

export interface WebDependencies {
  config: LiveConfig;
  store: Store;
  health: Health;
}

interface Call<Input> extends WebDependencies {
  boards: Boards;
  access: Access;
  params: Record<'chain' | 'address' | 'id', string>;
  /** The query of a GET, or the body of a POST. */
  input: Input;
}

export interface Route<Input = unknown, Reply = unknown> {
  method: 'GET' | 'POST';
  path: string;
  about: string;
  /** The least access that it takes. */
  access: Access;
  input?: z.ZodType<Input>;
  reply: z.ZodType<Reply>;
  answer(call: Call<Input>): Promise<NoInfer<Reply>> | NoInfer<Reply>;
}

const route = <Input, Reply>(definition: Route<Input, Reply>): Route => definition;

const VALIDATOR = '/api/v1/chains/:chain/validators/:address';

/** Runs one of the CLI's operations, and says what it said. */
async function operate(
  { health, config, input }: Call<{ by?: string }>,
  operation: (control: Control, by: string) => Promise<{ lines: string[] }>,
): Promise<{ message: string }> {
  if (health.client === undefined) throw new HttpProblem(503, 'nightduty is still starting.');
  const by = input.by === undefined ? 'the dashboard' : `${oneLine(input.by, 60)} (dashboard)`;
  try {
    return {
      message: (await operation(new Control(health.client, config.current.temporal.task_queue), by)).lines.join(' '),
    };
  } catch (error) {
    if (error instanceof HttpProblem) throw error;
    throw new HttpProblem(error instanceof UsageError ? 404 : 503, messageOf(error));
  }
}

export const ROUTES: Route[] = [
  route({
    method: 'GET',
    path: '/api/v1/status',
    about: 'What is watched, and what is wrong now',
    access: 'public',
    reply: schemas.status,
    answer: async ({ health, access }) =>
      access === 'public' ? forPublic(await health.overview()) : health.overview(),
  }),
  route({
    method: 'GET',
    path: '/api/v1/board',
    about: "The status as the dashboard shows it, with each validator's last 512 commits",
    access: 'public',
    reply: schemas.board,
    answer: ({ boards, access }) => boards.of(access),
  }),
  route({
    method: 'GET',
    path: '/api/v1/chains/:chain/validators',
    about: 'The whole set, the most powerful first',
    access: 'public',
    reply: schemas.wholeSet,
    answer: ({ store, params }) => readValidators(store, params.chain),
  }),
  route({
    method: 'GET',
    path: `${VALIDATOR}/blocks`,
    about: 'Its part in each commit: the last 100 by default, and at most 10,000',
    access: 'public',
    input: schemas.requests.range,
    reply: schemas.blocks,
    answer: async ({ store, params, input }) => ({
      blocks: await readBlocks(store, params.chain, params.address, input),
    }),
  }),
  route({
    method: 'GET',
    path: `${VALIDATOR}/misses`,
    about: 'The misses in its window, over time',
    access: 'public',
    reply: schemas.misses,
    answer: async ({ store, params }) => readMisses(await findSigner(store, params.chain, params.address)),
  }),
  route({
    method: 'GET',
    path: '/api/v1/history',
    about: 'The newest notifications with their delivery, and what operators did',
    access: 'operator',
    input: schemas.requests.history,
    reply: schemas.history,
    async answer({ store, input }) {
      const filter = { ...input, limit: input.limit ?? 50 };
      return { notifications: await store.history.list(filter), actions: await store.actions.list(filter) };
    },
  }),
  route({
    method: 'GET',
    path: '/api/v1/incidents/:id',
    about: 'The timeline of one incident',
    access: 'operator',
    reply: schemas.story,
    answer: ({ store, health, config, params }) => readStory(store, health, config.current, params.id),
  }),
  route({
    method: 'GET',
    path: '/api/v1/log',
    about: "The last 300 lines of nightduty's own log, or those after a serial number",
    access: 'operator',
    input: schemas.requests.log,
    reply: schemas.log,
    answer: ({ input }) => ({ lines: logSince(input.after ?? 0) }),
  }),
  route({
    method: 'POST',
    path: '/api/v1/incidents/:id/ack',
    about: 'Stops its reminders and escalation until it worsens or ends',
    access: 'operator',
    input: schemas.requests.ack,
    reply: schemas.done,
    answer: (call) =>
      operate(call, async (control, by) => {
        const done = await operations.ack(control, ({ id }) => id === call.params.id, by);
        if (done.data.length === 0) throw new HttpProblem(404, 'No such incident is open.');
        return done;
      }),
  }),
  route({
    method: 'POST',
    path: '/api/v1/mute',
    about: 'Holds back alerts',
    access: 'operator',
    input: schemas.requests.mute,
    reply: schemas.done,
    answer(call) {
      const { target, severities, reason, for: written } = call.input;
      const time = written === undefined ? undefined : (parseDuration(written) ?? 0);
      if (time !== undefined && time < SECOND)
        throw new HttpProblem(400, `for: must be ${A_DURATION}, and at least 1s.`);
      return operate(call, (control, by) => operations.mute(control, target, { for: time, severities, reason, by }));
    },
  }),
  route({
    method: 'POST',
    path: '/api/v1/unmute',
    about: 'Ends the mutes on a target, and on all that is under it',
    access: 'operator',
    input: schemas.requests.unmute,
    reply: schemas.done,
    answer: (call) => operate(call, (control, by) => operations.unmute(control, call.input.target, by)),
  }),
];
