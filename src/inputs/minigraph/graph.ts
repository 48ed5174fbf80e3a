import type { PortTable } from './port-table.js';
import type { Element } from './xml.js';

/** A minigraph being read: what the readers of its sections share. */
export class Graph {
  readonly hostname: string;
  readonly warnings: string[] = [];

  constructor(
    readonly root: Element,
    readonly table: PortTable | undefined,
  ) {
    this.hostname = root.required('Hostname');
  }

  isSwitch(name: string | undefined): boolean {
    return name?.toLowerCase() === this.hostname.toLowerCase();
  }

  /** An alias wins over a SONiC name with the same spelling. */
  portName(text: string): string {
    return this.table?.nameByAlias.get(text) ?? text;
  }

  hasPort(name: string): boolean {
    return this.table?.ports.has(name) ?? false;
  }

  warn(element: Element, message: string): void {
    this.warnings.push(`${element.place}: ${message}`);
  }
}

/** The names in an `AttachTo`. SONiC separates them with semicolons, and the test plan with commas. */
export function attachments(element: Element): string[] {
  const names = (element.textOf('AttachTo') ?? '').split(/[;,]/);
  return names.map((name) => name.trim()).filter(Boolean);
}
