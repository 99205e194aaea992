import type { VNode } from 'preact';
import type { Board } from '../../web/schemas';
import { link } from '../context';
import type { Standing } from '../standing';
import { Pill } from './basics';

const THEME = 'nightduty-theme';
const { dataset } = document.documentElement;

/** A browser may refuse storage, and the theme then lasts for this visit. */
function withStorage(use: () => void): void {
  try {
    use();
  } catch {
    return;
  }
}

export function restoreTheme(): void {
  dataset.theme = matchMedia('(prefers-color-scheme: light)').matches ? 'light' : 'dark';
  withStorage(() => (dataset.theme = localStorage.getItem(THEME) ?? dataset.theme));
}

function switchTheme(): void {
  const theme = (dataset.theme = dataset.theme === 'light' ? 'dark' : 'light');
  withStorage(() => localStorage.setItem(THEME, theme));
}

export function Header(props: { board?: Board; view: string; connection?: Standing; onLogOut: () => void }): VNode {
  const { board, view, connection, onLogOut } = props;
  const isOperator = board?.access === 'operator';
  const views = {
    ...(board && { '': 'Overview' }),
    ...(isOperator && { history: 'History', log: 'Log' }),
    ...(board?.has_login && !isOperator && { login: 'Log in' }),
  };
  return (
    <header>
      <a class="brand" href={link()}>
        <img src="icon.svg" alt="" width={20} height={20} />
        nightduty
      </a>
      <nav>
        {Object.entries(views).map(([name, title]) => (
          <a href={link(name)} aria-current={name === view ? 'page' : undefined}>
            {title}
          </a>
        ))}
      </nav>
      {connection && <Pill of={connection} />}
      {isOperator && board.has_login && (
        <button type="button" onClick={onLogOut}>
          Log out
        </button>
      )}
      <button type="button" class="theme" aria-label="Switch between dark and light" onClick={switchTheme} />
    </header>
  );
}
