import { render, type VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { formatDuration, MINUTE, SECOND } from '../../config/duration';
import { capitalize, messageOf } from '../../config/text';
import { call } from './api';
import { link, type Page, PageContext, usePage } from './context';
import { type Live, useLive } from './live';
import { Empty, Title } from './parts/basics';
import { Header, restoreTheme } from './parts/header';
import { MuteForm } from './parts/mute-form';
import { Past } from './parts/past';
import { overallStanding } from './standing';
import { ChainView } from './views/chain';
import { IncidentView } from './views/incident';
import { LogView } from './views/log';
import { Login } from './views/login';
import { Overview } from './views/overview';
import { ProbeView } from './views/probes';
import { ValidatorView } from './views/validator';

function pathOf(hash: string): string[] {
  try {
    return hash.split('/').slice(1).map(decodeURIComponent);
  } catch {
    return [];
  }
}

function usePath(): string[] {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    addEventListener('hashchange', () => {
      setHash(location.hash);
      scrollTo(0, 0);
      // The link that had the focus is about to go.
      document.querySelector('main')?.focus({ preventScroll: true });
    });
  }, []);
  return pathOf(hash);
}

function View({ path: [view = '', ...rest], live }: { path: string[]; live: Live }): VNode {
  const { board } = usePage();
  const [name = '', address] = rest;
  const chain = board.chains.find((one) => one.name === name);
  if (view === '') return <Overview />;
  if (view === 'chain' && chain)
    return address ? <ValidatorView chain={chain} address={address} /> : <ChainView key={name} chain={chain} />;
  if (view === 'probe') return <ProbeView path={rest} />;
  if (board.access === 'public' && ['incident', 'log', 'history'].includes(view))
    return <Title about={<a href={link()}>Go to the overview</a>}>That page is not public</Title>;
  if (view === 'incident') return <IncidentView id={name} />;
  if (view === 'log') return <LogView lines={live.log} />;
  if (view === 'history')
    return (
      <>
        <Title about="The latest alerts and events">History</Title>
        <Past />
      </>
    );
  return <Title about={<a href={link()}>Go to the overview</a>}>There is no such page</Title>;
}

/** What must be known before anything below it is believed. */
function Warnings({ live: { board, silentFor } }: { live: Live }): VNode {
  const lost = `This page is stale. Nothing has come from nightduty for ${(silentFor ?? 0) < MINUTE ? 'some seconds' : formatDuration(silentFor ?? 0)}, so it may be down, and may not be paging.`;
  const warnings = silentFor === undefined ? (board?.faults.map((fault) => `${capitalize(fault)}.`) ?? []) : [lost];
  return (
    <div role="alert">
      {warnings.map((warning) => (
        <p class="banner">{warning}</p>
      ))}
    </div>
  );
}

function App(): VNode {
  const path = usePath();
  const [view = ''] = path;
  const [session, setSession] = useState(0);
  const [muting, setMuting] = useState<{ target?: string }>();
  const [notice, setNotice] = useState<{ text: string; isProblem?: boolean }>();
  const live = useLive(view === 'log', session);
  const { board, now, silentFor } = live;
  const isStale = silentFor !== undefined;

  async function act(address: string, body: object): Promise<void> {
    setNotice({ text: 'Sending…' });
    const outcome = await call(address, body).then(
      ({ message }) => ({ text: message }),
      (error: unknown) => ({ text: messageOf(error), isProblem: true }),
    );
    setNotice(outcome);
    if (!('isProblem' in outcome))
      setTimeout(() => setNotice((shown) => (shown === outcome ? undefined : shown)), 8 * SECOND);
  }
  function startAfresh(): void {
    if (view === 'login') location.hash = link();
    setSession(session + 1);
  }

  const canAct = board?.access === 'operator' && !isStale;
  const page: Page | undefined = board && {
    board,
    now,
    isStale,
    canAct,
    act,
    askToMute: (target) => setMuting({ target }),
  };
  const title = page ? `${isStale ? 'Stale' : overallStanding(page)[1]} · nightduty` : 'nightduty';
  useEffect(() => void (document.title = title), [title]);
  const needsLogin = live.needsLogin || view === 'login';

  return (
    <PageContext.Provider value={page}>
      <Header
        board={board}
        view={view}
        connection={board && (isStale ? ['critical', 'stale'] : ['ok', 'live'])}
        onLogOut={() => void call('logout', {}).finally(startAfresh)}
      />
      <main tabIndex={-1}>
        {!needsLogin && <Warnings live={live} />}
        <div class={isStale && !needsLogin ? 'old' : undefined}>
          {needsLogin ? (
            <Login onDone={startAfresh} />
          ) : page ? (
            <View path={path} live={live} />
          ) : (
            !isStale && <Empty>Connecting…</Empty>
          )}
        </div>
        {muting && page && <MuteForm {...muting} onClose={() => setMuting(undefined)} />}
        <div role="status">
          {notice && (
            <p class={notice.isProblem ? 'card notice urgent' : 'card notice'}>
              {notice.text}
              <button type="button" onClick={() => setNotice(undefined)}>
                Close
              </button>
            </p>
          )}
        </div>
      </main>
    </PageContext.Provider>
  );
}

restoreTheme();
render(<App />, document.body);
