import assert from 'node:assert/strict';
import { join } from 'node:path';
import { Inventory } from '../../../src/import/inventory.js';
import { Variables } from '../../../src/import/variables.js';
import { checkout } from './checkout.js';

function inventoryOf(text, files = {}) {
  const folder = checkout({ hosts: text, ...files });
  const inventory = new Inventory(folder);
  inventory.add(join(folder, 'hosts'));
  return inventory;
}
const variablesOf = (text, files) => new Variables(inventoryOf(text, files).layersOf('h'), 'h');
const withVars = (yaml) => variablesOf('h', { 'host_vars/h.yml': yaml });

describe('Ansible inventories', () => {
  const nested = '[z:children]\na\nb\n[a]\nh\n[b]\nh\n';
  const precedence = [
    ['a child over its parent', `${nested}[z:vars]\nx=loses\n[a:vars]\nx=wins`, {}],
    ['the later name among equals', `${nested}[b:vars]\nx=wins\n[a:vars]\nx=loses`, {}],
    ['a priority over a name', `${nested}[b:vars]\nx=loses\n[a:vars]\nx='wins'\nansible_group_priority=5`, {}],
    ["group_vars/all over the inventory's groups", `${nested}[a:vars]\nx=loses`, { 'group_vars/all/x': 'x: wins' }],
    ["a folder's later file", nested, { 'group_vars/a/1.yml': 'x: loses', 'group_vars/a/2.json': '{"x":"wins"}' }],
    ['a file over its backup', nested, { 'group_vars/a/x.yml': 'x: wins', 'group_vars/a/x.yml.bak': 'x: loses' }],
    ["a host's line over group_vars", '[a]\nh x="wins" # x=loses', { 'group_vars/a.yaml': 'x: loses' }],
    ["host_vars over a host's line", 'h x=loses', { 'host_vars/h': 'x: wins' }],
    ['the last of a repeated key', 'a:\n  hosts:\n    h:\n      x: loses\n      x: wins', {}],
    ['a merge key', 'a:\n  hosts:\n    g: &g { x: wins }\n    h: { <<: *g }\n  vars: { x: loses }', {}],
  ];
  for (const [title, text, files] of precedence) {
    it(`takes ${title}`, () => assert.equal(variablesOf(text, files).text('x'), 'wins'));
  }

  it('expands padded, stepped and lettered ranges, and reads a port', () => {
    const inventory = inventoryOf('vm[08:12:2]\nr[a:b]-[1:2]:2222');
    const names = ['vm08', 'vm8', 'vm09', 'vm12', 'ra-1', 'rb-2', 'rc-1'];
    assert.equal(names.filter((name) => inventory.has(name)).join(), 'vm08,vm12,ra-1,rb-2');
    assert.equal(new Variables(inventory.layersOf('rb-1')).text('ansible_port'), '2222');
  });

  for (const [text, message] of [
    ['h[9:1]', /range \[9:1\] must run upwards/],
    ['h[0:999][0:999]', /at most 10000 hosts/],
    ['[a:children]\nb\n[b:children]\na\n[a]\nh', /contains itself/],
    ['a: &a\n  children:\n    b: *a', /contains itself/],
    ['[a]\nh x="hush', /hosts:2: a quote is not closed/],
    ['[a]\nh hush', /hosts:2: write a variable as key=value/],
    ['a:\n  vars:\n    x: hush: hush', /hosts:3: broken YAML/],
    ['a:\n  hosts: [h]', /group a: hosts/],
    ['#!/bin/sh\necho', /dynamic inventory/],
    ['$ANSIBLE_VAULT;1.1;AES256\n6162', /is encrypted/],
  ]) {
    it(`refuses ${JSON.stringify(text)}`, () => {
      assert.throws(() => variablesOf(text), { name: 'InputError', message });
      assert.throws(() => variablesOf(text), { message: /^(?!.*hush)/s });
    });
  }
});

describe('Jinja in variables', () => {
  it('fills in references, paths and defaults', () => {
    const variables = withVars(`
      x: "{{ inventory_hostname }}-{{ a['b c'].d[1] }}-{{ no | default('z') }}-{{ no | d(y) }}-{{ y | default(7) }}"
      y: "{{ a['b c'].d[0] }}"
      a: { b c: { d: [010, two] } }`);
    assert.equal(variables.text('x'), 'h-two-z-010-010');
  });

  describe("lookup('env')", () => {
    before(() => Object.assign(process.env, { IMPORT_SET: 'me', IMPORT_EMPTY: '' }));
    after(() => {
      delete process.env.IMPORT_SET;
      delete process.env.IMPORT_EMPTY;
    });
    for (const [expression, expected] of [
      ["lookup('env', 'IMPORT_SET') | default('root', true)", 'me'],
      ["lookup('env', 'IMPORT_UNSET') | default('root', true)", 'root'],
      ["lookup('env', 'IMPORT_EMPTY')|d(inventory_hostname, boolean=True)", 'h'],
      ["lookup('env', 'IMPORT_UNSET') | default('root')", ''],
      ["lookup('ansible.builtin.env', 'IMPORT_UNSET', default='root')", 'root'],
      ["lookup('env', 'IMPORT_UNSET') or 'root'", 'root'],
      ["no | default(lookup('env', 'IMPORT_EMPTY')) | default(lookup('env', 'IMPORT_SET'), true)", 'me'],
    ]) {
      it(`gives "${expected}" for ${expression}`, () => {
        assert.equal(withVars(`x: "{{ ${expression} }}"`).text('x'), expected);
      });
    }
  });

  for (const [value, message] of [
    [`"{{ lookup('pipe', 'hush') }}"`, /^h: x in \S+h\.yml has a Jinja expression .* --set h:x=VALUE/],
    ['"{{ inventory_hostname | upper }}"', /cannot evaluate/],
    ['"{% if a %}hush{% endif %}"', /cannot evaluate/],
    ['"{{ nowhere }}"', /refers to nowhere/],
    ['"{{ x }}"', /refers to itself/],
    ['[a, b]', /not a single value/],
    ['!vault |\n  $ANSIBLE_VAULT;1.1;AES256\n  6162', /encrypted with ansible-vault/],
  ]) {
    it(`refuses ${JSON.stringify(value)}`, () => {
      assert.throws(() => withVars(`x: ${value}`).text('x'), { name: 'InputError', message });
    });
  }

  it('follows a secret to the key that holds it, without evaluating it', () => {
    const variables = withVars(`a: "{{ s['lab'].pw }}"\ns: { lab: { pw: hush } }\nb: "{{ lookup('file', 'X') }}"`);
    assert.match(variables.whereIs('a'), /^s\['lab'\]\.pw in \S+h\.yml$/);
    assert.match(variables.whereIs('b'), /^b in \S+ \(a Jinja expression/);
    const fromEnvironment = withVars(`c: "{{ lookup('env', 'X') | default('hush', true) }}"`);
    assert.match(fromEnvironment.whereIs('c'), /^\$X, or else the default of c in \S+h\.yml$/);
  });
});
