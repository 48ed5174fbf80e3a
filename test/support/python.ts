import { execFileSync } from 'node:child_process';

/** The value of a Python expression over `data`, after running `definitions`: an oracle for Python's meaning. */
export function python(expression, data, definitions = '') {
  const print = `print(json.dumps(${expression}))`;
  const program = `import csv, json, re, sys\n${definitions}\ndata = json.load(sys.stdin)\n${print}`;
  const options = { input: JSON.stringify(data), maxBuffer: 2 ** 28 };
  return JSON.parse(execFileSync('python3', ['-X', 'utf8', '-W', 'ignore', '-c', program], options));
}
