import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { messageOf } from '../../../config/text';
import { call } from '../api';

export function Login({ onDone }: { onDone: () => void }): VNode {
  const [problem, setProblem] = useState('');
  function submit(event: Event & { currentTarget: HTMLFormElement }): void {
    event.preventDefault();
    const token = (new FormData(event.currentTarget).get('token') as string).trim();
    call('login', { token }).then(onDone, (error: unknown) => setProblem(messageOf(error)));
  }
  return (
    <form class="card login" onSubmit={submit}>
      <h1 tabIndex={-1}>Log in</h1>
      <label>
        The token that http.token sets
        <input name="token" type="password" autocomplete="current-password" required />
      </label>
      <p class="urgent" role="alert">
        {problem}
      </p>
      <button class="primary">Log in</button>
    </form>
  );
}
