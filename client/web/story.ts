import type { Store } from '../../activities/store/store';
import type { Config } from '../../config/config';
import { EVERYTHING } from '../../config/names';
import { temporalTarget } from '../../worker/connection';
import type { Health } from '../health';
import { HttpProblem } from './problem';
import type { Story } from './schemas';

const MOST_MESSAGES = 200;

/** All that is on record about one incident or event. One that has been muted all its life has no message. */
export async function readStory(store: Store, health: Health, config: Config, id: string): Promise<Story> {
  const open = (await health.overview()).incidents.find((incident) => incident.id === id);
  const notifications = await store.history.list({ incident: id, limit: MOST_MESSAGES });
  const about = open ?? notifications[0];
  if (about === undefined) throw new HttpProblem(404, 'No such incident is open or on record.');

  const { chain, subject, started_at, workflow } = about;
  const end = open ? Infinity : Date.parse(notifications.at(-1)?.at ?? started_at);
  const targets = [EVERYTHING, chain, `${chain}/${subject}`];
  const actions = (await store.actions.list({ chain, since: Date.parse(started_at), limit: 1000 })).filter((action) =>
    action.action === 'ack' ? action.incident === id : targets.includes(action.target) && Date.parse(action.at) <= end,
  );
  const failures = await store.history.failuresOf(notifications.map((one) => one.id));
  return { open: open ?? null, notifications, actions, failures, workflow_url: linkTo(workflow, config) };
}

function linkTo(workflow: string | undefined, { temporal }: Config): string | null {
  const { isEmbedded, namespace } = temporalTarget(temporal, process.env);
  const base = temporal.ui_url ?? (isEmbedded ? `http://127.0.0.1:${temporal.ui_port}` : undefined);
  if (base === undefined || workflow === undefined) return null;
  return `${base.replace(/\/$/, '')}/namespaces/${encodeURIComponent(namespace)}/workflows/${encodeURIComponent(workflow)}`;
}
