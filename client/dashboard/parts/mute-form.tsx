import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { EVERYTHING } from '../../../config/names';
import { api } from '../api';
import { usePage } from '../context';
import { targetName } from '../words';

const TIMES = {
  '1h': '1 hour',
  '2h': '2 hours',
  '4h': '4 hours',
  '12h': '12 hours',
  '1d': '1 day',
  '': 'Until it is unmuted',
};

export function MuteForm({ target, onClose }: { target?: string; onClose: () => void }): VNode {
  const page = usePage();
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => dialog.current?.showModal(), []);

  function submit(event: Event & { currentTarget: HTMLFormElement }): void {
    event.preventDefault();
    const form = new FormData(event.currentTarget);
    const text = (name: string): string | undefined => (form.get(name) as string).trim() || undefined;
    const severities = form.has('critical') ? undefined : ['warning', 'error', 'info'];
    void page.act(api('mute'), { target, for: text('for'), reason: text('reason'), severities });
    dialog.current?.close();
  }

  return (
    <dialog ref={dialog} class="card" aria-labelledby="mute-title" onClose={onClose}>
      <form onSubmit={submit}>
        <h2 id="mute-title">Mute {targetName(page.board, target ?? EVERYTHING)}</h2>
        <label>
          For
          <select name="for">
            {Object.entries(TIMES).map(([value, words]) => (
              <option value={value}>{words}</option>
            ))}
          </select>
        </label>
        <label>
          Reason
          <input name="reason" maxLength={300} placeholder="For whoever looks next" />
        </label>
        <label class="check">
          <input type="checkbox" name="critical" defaultChecked />
          Critical alerts too
        </label>
        <div class="actions">
          <button type="button" onClick={() => dialog.current?.close()}>
            Cancel
          </button>
          <button class="primary">Mute</button>
        </div>
      </form>
    </dialog>
  );
}
