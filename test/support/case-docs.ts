import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { checkMeanings } from '../../src/checks/check-list.js';
import { type CaseSummary, describeNeeds } from '../../src/harness/catalog.js';
import { packagePath } from '../../src/util/paths.js';

/** From the built command, since the suites import the built package. */
export function shippedCases(): CaseSummary[] {
  const args = [packagePath('dist/src/cli/main.js'), 'cases', '--json'];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' }));
}

function table(header: string[], rows: string[][]): string {
  return [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

/** By path, the pages with their generated parts up to date. */
export function caseDocs(cases: CaseSummary[]): Record<string, string> {
  const caseRows = cases.map((one) => {
    const link = `[\`${one.id}\`](test-plan.md#${one.id.replace('/', '')})`;
    return [link, one.purpose, describeNeeds(one), `\`${one.runsIn}\``, one.slowRate ? 'yes' : ''];
  });
  const checkRows = Object.entries(checkMeanings).map(([name, holds]) => [`\`${name}\``, holds]);
  const tables = {
    cases: table(['Case', 'Purpose', 'Needs', 'Runs in', 'Slow rate too'], caseRows),
    checks: table(['Check', 'Holds when'], checkRows),
  };
  const [casesPage, planPage] = [packagePath('docs', 'cases.md'), packagePath('docs', 'test-plan.md')];
  return {
    [casesPage]: readFileSync(casesPage, 'utf8').replace(
      /(<!-- npm run regenerate: (\w+) -->\n)[\s\S]*?(<!-- end -->)/g,
      (_, start, name, end) => `${start}\n${tables[name]}\n\n${end}`,
    ),
    [planPage]: readFileSync(planPage, 'utf8').replace(
      /^### (\S+)\n\n(\*\*Purpose.*\n\n\*\*Needs.*\n\n)?/gm,
      (old, id) => {
        const one = cases.find((candidate) => candidate.id === id);
        return one ? `### ${id}\n\n**Purpose:** ${one.purpose}\n\n**Needs:** ${describeNeeds(one)}.\n\n` : old;
      },
    ),
  };
}
