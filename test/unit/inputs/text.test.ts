import assert from 'node:assert/strict';
import fc from 'fast-check';
import { canonicalAddress, canonicalPrefix, familyOf, networkOf } from '../../../src/model/addresses.js';
import { decodeText, readText } from '../../../src/util/files.js';
import { naturalCompare } from '../../../src/util/natural-order.js';
import { didYouMean } from '../../../src/util/nearest.js';
import { scratchFolder } from '../../support/cli.js';
import { acceptsOrRefuses, refusal, seeded, writeScratch } from './fixtures.js';

const decodeBytes = (text) => decodeText(Buffer.from(text, 'latin1'), 'f');

describe('reading text', () => {
  it('gives the same text in every Unicode encoding and line ending', () => {
    const lines = fc.array(fc.string({ unit: 'grapheme' }));
    const property = fc.property(lines, fc.constantFrom('\n', '\r\n', '\r'), fc.boolean(), (body, lineEnd, marked) => {
      const written = (marked ? '\ufeff' : '') + ['first', ...body].join(lineEnd);
      const forms = [Buffer.from(written), Buffer.from(written, 'utf16le'), Buffer.from(written, 'utf16le').swap16()];
      for (const bytes of forms) assert.equal(decodeText(bytes, 'f'), ['first', ...body].join('\n'));
    });
    fc.assert(property, seeded);
  });

  it('follows a declared encoding', () => {
    assert.match(decodeBytes('<?xml version="1.0" encoding="windows-1252"?><a>\x80\xe9</a>'), /<a>€é</);
    assert.match(decodeBytes('# -*- coding: latin-1 -*-\nZ\xfcrich'), /Zürich/);
    assert.match(decodeBytes('# ports\r\n# coding=cp932\r\n\x93\x8c\x8b\x9e'), /東京/);
  });

  it('reads a converted file that kept its old declaration', () => {
    assert.match(decodeText(Buffer.from('<?xml version="1.0" encoding="utf-16"?>é'), 'f'), /é$/);
    assert.match(decodeText(Buffer.from('\ufeff# coding: latin-1\né'), 'f'), /\né$/);
  });

  it('names the cause when it cannot decode', () => {
    assert.match(
      refusal(() => decodeBytes('a\nZ\xfcrich')),
      /^f:2: this is not valid UTF-8.*# coding:/,
    );
    assert.match(
      refusal(() => decodeBytes('# coding: klingon\n')),
      /unknown encoding "klingon"/,
    );
    assert.match(
      refusal(() => decodeBytes('\x1f\x8b\x08\x00')),
      /compressed/,
    );
    assert.match(
      refusal(() => decodeBytes('\xff\xfe\0\0a\0\0\0')),
      /UTF-32/,
    );
    assert.match(
      refusal(() => decodeBytes('ELF\0\0')),
      /not a text file/,
    );
  });

  it('refuses a missing file, a folder and a huge file', () => {
    assert.match(
      refusal(() => readText(`${scratchFolder()}/absent`)),
      /absent: there is no such file/,
    );
    assert.match(
      refusal(() => readText(scratchFolder())),
      /is a folder/,
    );
    assert.match(
      refusal(() => readText(writeScratch('big', Buffer.alloc(2 ** 25 + 1, 'a')))),
      /limit of 32 MB/,
    );
  });

  it('never crashes on arbitrary bytes', () => {
    fc.assert(
      fc.property(fc.uint8Array(), (bytes) => acceptsOrRefuses(() => decodeText(Buffer.from(bytes), 'f'))),
      seeded,
    );
  });
});

describe('names and addresses', () => {
  it('sorts numbers by value', () => {
    const sorted = ['Ethernet', 'Ethernet1/2', 'Ethernet1/10', 'Ethernet4', 'Ethernet12', 'Ethernet-BP0', 'etp1a'];
    fc.assert(
      fc.property(fc.shuffledSubarray(sorted, { minLength: sorted.length }), (names) => {
        assert.deepEqual(names.sort(naturalCompare), sorted);
      }),
      seeded,
    );
  });

  it('suggests only a near word', () => {
    assert.equal(didYouMean('hots', ['port', 'host']), ' Did you mean host?');
    assert.equal(didYouMean('username', ['user', 'host']), ' Did you mean user?');
    assert.equal(didYouMean('port_config', ['port', 'portConfig']), ' Did you mean portConfig?');
    assert.equal(didYouMean('colour', ['port', 'host']), '');
  });

  it('writes addresses canonically', () => {
    assert.equal(canonicalAddress(' FC00:0:0::0071 '), 'fc00::71');
    assert.equal(canonicalPrefix('20C0:A800:0:00::/64'), '20c0:a800::/64');
    assert.equal(canonicalPrefix('2001:DB8:0:1:1:1:1:1/126'), '2001:db8:0:1:1:1:1:1/126');
    assert.equal(canonicalPrefix('1.1.1.1'), '1.1.1.1/32');
    assert.equal(networkOf('fc00::71/126'), 'fc00::70/126');
    assert.deepEqual(['::/0', '0.0.0.0/0'].map(familyOf), ['ipv6', 'ipv4']);
  });

  it('refuses ambiguous addresses', () => {
    for (const text of ['10.1', '010.0.0.1', '10.0.0.0/33', '10.0.0.0/', '::/1/2', 'fe80::1%eth0', '']) {
      assert.match(
        refusal(() => canonicalPrefix(text)),
        /is not an IP prefix/,
      );
    }
  });
});
