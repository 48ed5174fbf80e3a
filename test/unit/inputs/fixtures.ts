import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { builtinTopology, loadTopology, parseTopology } from '../../../src/inputs/minigraph/load.js';
import { InputError } from '../../../src/util/errors.js';
import { scratchFolder } from '../../support/cli.js';
import { makeGraph, shippedShapes } from '../../support/graph.js';

export const seeded = { seed: 20_240_607, numRuns: 100 };
export const mini = makeGraph(shippedShapes.mini);

export function parse({ minigraph, portConfig }) {
  const table = portConfig === undefined ? undefined : { name: 'ports.ini', text: portConfig };
  return parseTopology({ name: 'graph.xml', bytes: Buffer.from(minigraph) }, table);
}

/** Reads the mini graph after replacements, each of which must find its text. */
export function parseEdited(...edits) {
  let { minigraph } = mini;
  for (const [from, to] of edits) {
    const edited = minigraph.replace(from, to);
    assert.notEqual(edited, minigraph, `${from} is not in the graph`);
    minigraph = edited;
  }
  return parse({ ...mini, minigraph });
}

export function shipped(name) {
  const { minigraph, portConfig } = builtinTopology(name);
  return loadTopology(minigraph, portConfig);
}

export function writeScratch(name, content) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

/** The message of the InputError that the action must throw. */
export function refusal(action) {
  try {
    action();
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
  assert.fail('the input was accepted');
}

/** Fails when the action throws anything but an InputError. */
export function acceptsOrRefuses(action) {
  try {
    action();
  } catch (error) {
    assert.ok(error instanceof InputError, error.stack);
  }
}
