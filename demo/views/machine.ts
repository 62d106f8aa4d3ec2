/** What this machine's back ends are, whether they are right, and how fast. */

import type { BackendStatus } from 'tearless';
import { version } from '../../package.json';
import type { Finding } from '../jobs/machine.ts';
import { BACKEND_TITLES, backendStatuses } from '../shell/backends.ts';
import { button } from '../shell/controls.ts';
import { copyFrom, div, fill, h } from '../shell/dom.ts';
import { caption, card, scroller, table } from '../shell/results.ts';
import type { View } from '../shell/shell.ts';

/** What the browser will say about the hardware under each back end. */
const HARDWARE: Readonly<Record<BackendStatus['name'], () => Promise<string>>> = {
  async webgpu() {
    const info = (await navigator.gpu?.requestAdapter({ powerPreference: 'high-performance' }))?.info;
    return [info?.vendor, info?.architecture, info?.device, info?.description].filter(Boolean).join(' ');
  },
  async gpujs() {
    const gl = h('canvas').getContext('webgl2', { powerPreference: 'high-performance' });
    return gl?.getParameter(gl.getExtension('WEBGL_debug_renderer_info')?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER) ?? '';
  },
  cpu: async () => `WebAssembly SIMD on ${navigator.hardwareConcurrency} threads`,
};

async function describe(status: BackendStatus): Promise<string[]> {
  const title = BACKEND_TITLES[status.name];
  if (!status.available) return [title, 'not available', status.reason];
  return [title, status.software ? 'software, not a real GPU' : 'available', await HARDWARE[status.name]()];
}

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

function reportOf(hardware: readonly string[][], findings: readonly Finding[]): string {
  const lines = findings.map(
    ({ backend, title, passed, text }) =>
      `${passed ? 'ok  ' : 'FAIL'}  ${BACKEND_TITLES[backend].padEnd(6)}  ${title}: ${text}`,
  );
  const heading = `tearless ${version}, ${new Date().toISOString().slice(0, 10)}`;
  const devices = hardware.map(([title, state, detail]) => `${title}: ${state}; ${detail}`);
  return [heading, navigator.userAgent, ...devices, '', ...lines].join('\n');
}

export const view: View = (shell) => {
  const backends = scroller('Back ends');
  const tables = { check: scroller('Self-check'), speed: scroller('Benchmark') };
  const report = h('textarea', { readOnly: true, rows: 10, ariaLabel: 'Report', wrap: 'off' });
  const copied = h('span', { className: 'caption', role: 'status' });
  let hardware: string[][] = [];
  let findings: Finding[] = [];

  function show(): void {
    fill(backends, table(['back end', 'state', 'details'], hardware, 'prose'));
    for (const [kind, place] of Object.entries(tables)) {
      fill(place, findingsTable(findings.filter((finding) => finding.kind === kind)));
    }
    report.value = reportOf(hardware, findings);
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

  backendStatuses().then(async (statuses) => {
    hardware = await Promise.all(statuses.map(describe));
    show();
  });
  const copy = button('Copy the report', async () => fill(copied, await copyFrom(report)));
  return {
    explanation:
      'Press Run to check the samplers against exact answers, and to time them, on each back end that this machine has, or on the one that you choose. It keeps the machine busy for up to a few minutes, and ends with a report that you can copy and send.',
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
