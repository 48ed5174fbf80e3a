// Checks the tree in the current folder against .dependency-cruiser.mjs, and for cycles between folders.
// dependency-cruiser's own folder rule misses those that pass through a parent folder's file or a deeper folder.
import { cruise } from 'dependency-cruiser';
import rules from '../.dependency-cruiser.mjs';

/** The two files or folders, side by side in one folder, that an import joins. */
function siblings(from, to) {
  const paths = [from.split('/'), to.split('/')];
  const depth = paths[0].findIndex((name, index) => name !== paths[1][index]);
  return paths.map((path) => path.slice(0, depth + 1).join('/'));
}

/** Each cycle among siblings, as the imports that make it. */
function siblingCycles(modules) {
  const edges = new Map();
  for (const { source, dependencies } of modules) {
    for (const { resolved } of dependencies) {
      const [from, to] = siblings(source, resolved);
      // The rows and the lab's rules already order the top level.
      if (from.includes('/')) edges.set(from, (edges.get(from) ?? new Map()).set(to, `${source} → ${resolved}`));
    }
  }
  const [cycles, seen] = [[], new Set()];
  const visit = (node, path) => {
    const start = path.findIndex((step) => step.node === node);
    if (start >= 0) cycles.push(path.slice(start));
    if (seen.has(node)) return;
    seen.add(node);
    for (const [next, text] of edges.get(node) ?? []) visit(next, [...path, { node, text }]);
  };
  for (const node of edges.keys()) visit(node, []);
  return cycles;
}

const { output } = await cruise(['src', 'lab', 'suites'], { ...rules.options, validate: true, ruleSet: rules });
const problems = [
  ...output.summary.violations.map(({ rule, from, to, cycle = [{ name: to }] }) => {
    const { comment } = rules.forbidden.find(({ name }) => name === rule.name);
    return `${rule.name}: ${[from, ...cycle.map(({ name }) => name)].join(' → ')}\n  ${comment}`;
  }),
  ...siblingCycles(output.modules)
    .filter((cycle) => cycle.some(({ node }) => !node.endsWith('.ts')))
    .map((cycle) =>
      [`folder-cycle: ${cycle.map(({ node }) => node).join(', ')}`, ...cycle.map(({ text }) => text)].join('\n  '),
    ),
];
console.log(
  [...problems, `Checked the imports of ${output.modules.length} files: ${problems.length} wrong.`].join('\n'),
);
process.exitCode = problems.length > 0 ? 1 : 0;
