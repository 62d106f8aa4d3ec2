/** What this machine's back ends are, whether they are right, and how fast. */

import type { BackendStatus } from 'tearless';
import { describeBackend, type Finding, reportOf } from '../../src/self-check/report.ts';
import { BACKEND_TITLES, backendStatuses } from '../shell/backends.ts';
import { button } from '../shell/controls.ts';
import { copyFrom, div, fill, h } from '../shell/dom.ts';
import { caption, card, scroller, table } from '../shell/results.ts';
import type { View } from '../shell/shell.ts';

function findingsTable(findings: readonly Finding[]): HTMLElement | undefined {
  if (findings.length === 0) return undefined;
  const backends = [...new Set(findings.map(({ backend }) => backend))];
  const rows = [...new Set(findings.map(({ title }) => title))].map((title) => {
    const cells = backends.map((backend) => {
      const found = findings.find((finding) => finding.title === title && finding.backend === backend);
      return (
        found && h('span', { className: found.passed ? 'passed' : 'failed' }, found.passed ? '✓ ' : '✗ ', found.text)
      );
    });
    return [title, ...cells];
  });
  return table(['work', ...backends.map((backend) => BACKEND_TITLES[backend])], rows, 'prose');
}

export const view: View = (shell) => {
  const backends = scroller('Back ends');
  const tables = { check: scroller('Self-check'), speed: scroller('Benchmark') };
  const report = h('textarea', { readOnly: true, rows: 10, ariaLabel: 'Report', wrap: 'off' });
  const copied = h('span', { className: 'caption', role: 'status' });
  let statuses: BackendStatus[] = [];
  let findings: Finding[] = [];

  function show(): void {
    fill(backends, table(['back end', 'state', 'details'], statuses.map(describeBackend), 'prose'));
    for (const [kind, place] of Object.entries(tables)) {
      fill(place, findingsTable(findings.filter((finding) => finding.kind === kind)));
    }
    report.value = reportOf(navigator.userAgent, statuses, findings);
    fill(copied);
  }

  async function run(): Promise<void> {
    findings = [];
    show();
    await shell.run('testMachine', shell.seed, (finding) => {
      findings.push(finding);
      show();
    });
  }

  backendStatuses().then((found) => {
    statuses = found;
    show();
  });
  const copy = button('Copy the report', async () => fill(copied, await copyFrom(report)));
  return {
    explanation:
      'Press Run to check the samplers against exact answers, and to time them, on each back end that this machine has, or on the one that you choose. It keeps the machine busy for up to a few minutes, and ends with a report that you can copy and send.',
    docs: 'backends',
    content: [
      card('Back ends', backends),
      card(
        'Self-check',
        caption('Each mean must be within 5 Monte Carlo errors and 0.08 sd of the exact one, and each sd within 10%.'),
        tables.check,
      ),
      card(
        'Benchmark',
        caption('Whole calls, from the model to a summary that is checked in the same way.'),
        tables.speed,
      ),
      card('Report', report, div('row', copy, copied)),
    ],
    waits: true,
    run,
  };
};
