import { extname, join } from 'node:path';
import { InputError } from '../util/errors.js';
import { readText } from '../util/files.js';
import { attempt, isFile, isFolder, isMapping, isVault, namesIn, parseData } from './files.js';

const EXTENSIONS = ['', '.yml', '.yaml', '.json'];
const MAX_DEPTH = 8;

/** One source of Ansible variables. */
export interface Layer {
  file: string;
  /** Why the file's variables are unknown. */
  unread?: 'encrypted' | 'unreadable';
  get(key: string): unknown;
}

export function layerOf(file: string, values: Record<string, unknown>): Layer {
  return { file, get: (key) => (Object.hasOwn(values, key) ? values[key] : undefined) };
}

const unreadLayer = (file: string, unread: Layer['unread']): Layer => ({ file, unread, get: () => undefined });

/**
 * Parsed only for a key that its text mentions: some of sonic-mgmt's files are long tables of sensors.
 * A broken file is an error only for a key that it seems to set.
 */
export function fileLayer(file: string): Layer {
  const text = attempt(() => readText(file));
  if (text instanceof InputError) return unreadLayer(file, 'unreadable');
  if (isVault(text)) return unreadLayer(file, 'encrypted');
  let parsed: Layer | InputError | undefined;
  const parse = () => {
    const data = parseData(text, file) ?? {};
    if (!isMapping(data)) throw new InputError(`${file} must map the names of variables to their values.`);
    return layerOf(file, data);
  };
  return {
    file,
    get(key) {
      if (!text.includes(key)) return undefined;
      parsed ??= attempt(parse);
      if (!(parsed instanceof InputError)) return parsed.get(key);
      if (topKeys(text).includes(key)) throw parsed;
      return undefined;
    },
  };
}

/** The keys of a text that cannot be parsed: those indented no further than its first. */
function topKeys(text: string): string[] {
  const keys = [...text.matchAll(/^([ \t{]*)["']?(\w+)["']?[ \t]*:/gm)];
  const depth = keys[0]?.[1]?.length ?? 0;
  return keys.flatMap(([, indent = '', key = '']) => (indent.length <= depth ? key : []));
}

function layersIn(path: string, depth = 0): Layer[] {
  if (!isFolder(path)) return isFile(path) ? [fileLayer(path)] : [];
  const names = depth > MAX_DEPTH ? undefined : namesIn(path);
  if (!names) return [unreadLayer(path, 'unreadable')];
  return names
    .filter((name) => !/^\.|~$/.test(name) && EXTENSIONS.includes(extname(name)))
    .flatMap((name) => layersIn(join(path, name), depth + 1));
}

/** The layers for a path such as group_vars/lab, which may be a folder or a file, with or without its extension. */
export function layersAt(path: string): Layer[] {
  const found = EXTENSIONS.map((extension) => path + extension).find((each) => isFolder(each) || isFile(each));
  return found === undefined ? [] : layersIn(found);
}
