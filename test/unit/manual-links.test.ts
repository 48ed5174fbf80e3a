import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { packagePath } from '../../src/util/paths.js';

const readme = packagePath('README.md');
const docs = readdirSync(packagePath('docs')).flatMap((name) =>
  name.endsWith('.md') ? packagePath('docs', name) : [],
);

const proseOf = (page: string): string => readFileSync(page, 'utf8').replace(/^ *```.*?^ *```/gms, '');

/** As GitHub makes them: punctuation goes, spaces become hyphens, and a repeated heading gets a number. */
function anchorsOf(page: string): string[] {
  const slugs = [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading = '']) =>
    heading
      .toLowerCase()
      .replace(/\]\(.*?\)|[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length;
    return earlier === 0 ? slug : `${slug}-${earlier}`;
  });
}

function relativeLinksOf(page: string): { link: string; file: string; anchor: string | undefined }[] {
  const text = proseOf(page).replace(/`[^`\n]*`/g, '');
  return [...text.matchAll(/\]\((?![a-z]+:)([^)\s]+)\)/g)].map(([, link = '']) => {
    const [path, anchor] = link.split('#');
    return { link, file: path ? resolve(dirname(page), path) : page, anchor };
  });
}

describe('the manual', () => {
  it('has no link to a missing file or heading', () => {
    const broken = [readme, ...docs].flatMap((page) =>
      relativeLinksOf(page)
        .filter(({ file, anchor }) => !existsSync(file) || (anchor !== undefined && !anchorsOf(file).includes(anchor)))
        .map(({ link }) => `${page}: ${link}`),
    );
    assert.deepEqual(broken, []);
  });

  it('has every page in the README', () => {
    const linked = relativeLinksOf(readme).map(({ file }) => file);
    assert.deepEqual(
      docs.filter((page) => !linked.includes(page)),
      [],
    );
  });
});
