import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { loadPatterns } from '../src/logs/patterns.js';
import { packagePath } from '../src/util/paths.js';
import { lineResembling } from '../test/support/log-samples.js';

const LOG_BYTES = 100e6;
const STAMP = '2026 Mar  4 09:15:02.123456 sw1';
const FAULT = `${STAMP} ERR swss#orchagent: :- addLagMember: planted fault\n`;
const REPORT_MEMORY = 'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';

interface Figure {
  name: string;
  value: number;
  unit: string;
  target?: number;
}

/** Times the built `lagrun logs` on 100 MB logs, with sonic-mgmt's pattern files from a folder or else our own. */
export async function benchmark(patternFolder?: string): Promise<Figure[]> {
  const files = (role: string) => (patternFolder ? [join(patternFolder, `loganalyzer_common_${role}.txt`)] : []);
  const options = ['match', 'ignore'].flatMap((role) => files(role).flatMap((path) => [`--${role}`, path]));
  const { ignore } = loadPatterns({ defaults: !patternFolder, match: [], ignore: files('ignore'), expect: [] });
  const errors = ignore.map((pattern) => lineResembling(pattern.text)).flatMap((line) => [line, FAULT]);
  const notice = `${STAMP} NOTICE swss#orchagent: :- updatePortOperStatus: Port Ethernet4 oper state set to down\n`;
  const blocks = {
    '1 line in 50 an error': errors.map((line) => line + notice.repeat(49)).join(''),
    'every line an error': errors.join(''),
    '10 kB error lines': ignore.map((pattern) => lineResembling(pattern.text, ' x'.repeat(1700))).join(''),
    'one 100 MB line': `${STAMP} ERR syncd#syncd: kernel: room for errands, `,
  };

  const folder = mkdtempSync(join(tmpdir(), 'lagrun-bench-'));
  try {
    const figures: Figure[] = [];
    for (const [shape, block] of Object.entries(blocks)) {
      const path = join(folder, 'syslog');
      writeLog(path, block);
      const { seconds, megabytes } = await timeCommand(['logs', path, ...options]);
      const name = `logs, 100 MB, ${ignore.length} ignore patterns, ${shape}`;
      figures.push({ name: `${name}: time`, value: seconds, unit: 's', target: 10 });
      figures.push({ name: `${name}: peak memory`, value: megabytes, unit: 'MB', target: 200 });
    }
    return figures;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function writeLog(path: string, block: string): void {
  const chunk = block.repeat(Math.ceil(1e6 / block.length));
  writeFileSync(path, '');
  for (let size = 0; size < LOG_BYTES; size += chunk.length) appendFileSync(path, chunk);
  appendFileSync(path, `\n${FAULT}`);
}

async function timeCommand(args: string[]): Promise<{ seconds: number; megabytes: number }> {
  const started = performance.now();
  const child = spawn(process.execPath, ['--import', REPORT_MEMORY, packagePath('dist/src/cli/main.js'), ...args]);
  let tail = '';
  child.stdout.on('data', (chunk: Buffer) => {
    tail = (tail + chunk.subarray(-FAULT.length)).slice(-FAULT.length);
  });
  const [stderr, [code]] = await Promise.all([text(child.stderr), once(child, 'close')]);
  if (code !== 1 || tail !== FAULT) throw new Error(`lagrun logs missed the fault on the last line: ${stderr}`);
  const peakKilobytes = Number(stderr.trim().split('\n').at(-1));
  return { seconds: Math.round((performance.now() - started) / 10) / 100, megabytes: Math.round(peakKilobytes / 1024) };
}
