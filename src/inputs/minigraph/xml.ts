import xml2js from 'xml2js';
import { InputError, messageOf } from '../../util/errors.js';

const MAX_DEPTH = 64;
const MAX_ELEMENTS = 500_000;
const MAX_ATTRIBUTES = 1000;

const MINIGRAPH = 'Microsoft.Search.Autopilot.Evolution';
const DATA_CONTRACT = `http://schemas.datacontract.org/2004/07/${MINIGRAPH}`;
const SCHEMA_INSTANCE = 'http://www.w3.org/2001/XMLSchema-instance';

/** An element as xml2js builds it. The keys that start with $ cannot be XML names. */
interface RawElement {
  $ns?: { uri: string; local: string };
  $text?: string;
  $?: { line: number; type?: string };
  [child: string]: unknown;
}

interface SaxTag {
  attributes: Record<string, { uri: string; local: string; value: string }>;
}

/** The part of xml2js's tokenizer that its typings leave out. */
interface Tokenizer {
  line: number;
  onopentag(tag: { attributes: object }): void;
  onclosetag(): void;
  ondoctype(): void;
}

/** An element of a minigraph. In a name, `a:` stands for the data-contract namespace, whatever the file calls it. */
export class Element {
  constructor(
    private readonly raw: RawElement,
    private readonly file: string,
  ) {}

  get place(): string {
    return `${this.file}:${this.raw.$?.line}`;
  }

  /** Its `i:type` attribute. */
  get type(): string | undefined {
    return this.raw.$?.type;
  }

  get text(): string {
    return this.raw.$text?.trim() ?? '';
  }

  /** The descendants at a path such as `Routers/a:BGPRouterDeclaration`, in the file's order. */
  all(path: string): Element[] {
    let found = [this.raw];
    for (const step of path.split('/')) {
      const [uri, local] = step.startsWith('a:') ? [DATA_CONTRACT, step.slice(2)] : [MINIGRAPH, step];
      found = found.flatMap((raw) => (raw[local] ?? []) as RawElement[]).filter((raw) => raw.$ns?.uri === uri);
    }
    return found.map((raw) => new Element(raw, this.file));
  }

  /** Undefined when the element is absent, and empty when it is nil. */
  textOf(path: string): string | undefined {
    return this.all(path)[0]?.text;
  }

  required(name: string): string {
    const text = this.textOf(name);
    if (!text) throw new InputError(`${this.place}: <${this.raw.$ns?.local}> needs a <${name}> with a value.`);
    return text;
  }
}

/** Counted before the tokenizer starts: it is slow to reach either limit, and quadratic in a tag's attributes. */
function refuseHugeMarkup(text: string, file: string): void {
  let elements = 0;
  let attributes = 0;
  for (const [mark] of text.matchAll(/<(?![/!?])|=\s*["']/g)) {
    if (mark === '<') elements++;
    attributes = mark === '<' ? 0 : attributes + 1;
    if (elements > MAX_ELEMENTS) throw new InputError(`${file} has more elements than the limit of ${MAX_ELEMENTS}.`);
    if (attributes > MAX_ATTRIBUTES) throw new InputError(`${file}: a tag has over ${MAX_ATTRIBUTES} attributes.`);
  }
}

function parseXml(text: string, file: string): RawElement | undefined {
  const parser = new xml2js.Parser({
    xmlns: true,
    explicitRoot: false,
    charkey: '$text',
    tagNameProcessors: [(name) => name.slice(name.indexOf(':') + 1)],
  });
  const tokenizer = (parser as unknown as { saxParser: Tokenizer }).saxParser;
  const { onopentag, onclosetag } = tokenizer;
  let root: RawElement | undefined;
  let failure: InputError | undefined;
  let depth = 0;

  // Throwing stops the tokenizer at once, but xml2js may swallow the error, so it is kept too.
  function refuse(problem: string): never {
    failure ??= new InputError(`${file}:${tokenizer.line + 1}: ${problem}`);
    throw failure;
  }
  tokenizer.ondoctype = () => refuse('a minigraph has no DOCTYPE, and entities are never expanded. Remove it.');
  tokenizer.onopentag = (tag) => {
    if (root) refuse('broken XML: a second root element starts here.');
    if (++depth > MAX_DEPTH) refuse(`elements are nested deeper than the limit of ${MAX_DEPTH}.`);
    const type = Object.values((tag as SaxTag).attributes).find((a) => a.uri === SCHEMA_INSTANCE && a.local === 'type');
    onopentag({ ...tag, attributes: { line: tokenizer.line + 1, type: type?.value.trim() } });
  };
  tokenizer.onclosetag = () => {
    depth--;
    onclosetag();
  };
  parser.on('error', (error) => refuse(`broken XML: ${messageOf(error).split('\n')[0]?.replace(/\.$/, '')}.`));
  parser.on('end', (result?: RawElement) => {
    root = result;
  });
  parser.parseString(text);
  if (failure) throw failure;
  return root;
}

export function parseMinigraphXml(text: string, file: string): Element {
  if (/^\s*[^<\s]/.test(text) && !text.includes('<DeviceMiniGraph')) {
    const found = /^\s*\{/.test(text) ? 'is JSON, and lagrun reads no config_db.json' : 'is not XML';
    throw new InputError(`${file} ${found}. Give the switch's minigraph, which it keeps as /etc/sonic/minigraph.xml.`);
  }
  refuseHugeMarkup(text, file);
  const root = parseXml(text, file);
  if (!root) throw new InputError(`${file} is empty: expected a minigraph.`);
  if (root.$ns?.uri !== MINIGRAPH) {
    throw new InputError(`${file} is not a minigraph: its root should be <DeviceMiniGraph xmlns="${MINIGRAPH}">.`);
  }
  return new Element(root, file);
}
