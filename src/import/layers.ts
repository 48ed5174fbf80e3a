import { readdirSync } from 'node:fs';
import { extname, join } from 'node:path';
import { InputError } from '../errors.js';
import { readText } from '../topology/text.js';
import { isFile, isFolder, isMapping, isVault, parseData } from './files.js';

const EXTENSIONS = ['', '.yml', '.yaml', '.json'];
const MAX_DEPTH = 8;

/** One source of Ansible variables. */
export interface Layer {
  file: string;
  encrypted?: boolean;
  get(key: string): unknown;
}

export function layerOf(file: string, values: Record<string, unknown>): Layer {
  return { file, get: (key) => (Object.hasOwn(values, key) ? values[key] : undefined) };
}

/** Parsed only for a key that its text mentions: some of sonic-mgmt's files are long tables of sensors. */
export function fileLayer(file: string): Layer {
  const text = readText(file);
  if (isVault(text)) return { file, encrypted: true, get: () => undefined };
  let parsed: Layer | undefined;
  const parse = () => {
    const data = parseData(text, file) ?? {};
    if (!isMapping(data)) throw new InputError(`${file} must map the names of variables to their values.`);
    return layerOf(file, data);
  };
  return {
    file,
    get(key) {
      if (text.includes(key)) parsed ??= parse();
      return parsed?.get(key);
    },
  };
}

function filesAt(path: string, depth = 0): string[] {
  if (!isFolder(path)) return isFile(path) ? [path] : [];
  if (depth > MAX_DEPTH) throw new InputError(`${path} is nested deeper than ${MAX_DEPTH} folders. Remove the loop.`);
  return readdirSync(path)
    .filter((name) => !/^\.|~$/.test(name) && EXTENSIONS.includes(extname(name)))
    .sort()
    .flatMap((name) => filesAt(join(path, name), depth + 1));
}

/** The layers for a path such as group_vars/lab, which may be a folder or a file, with or without its extension. */
export function layersAt(path: string): Layer[] {
  const found = EXTENSIONS.map((extension) => path + extension).find((each) => isFolder(each) || isFile(each));
  return found === undefined ? [] : filesAt(found).map(fileLayer);
}
