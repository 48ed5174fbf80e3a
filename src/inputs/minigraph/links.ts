import type { Link } from '../../model/topology.js';
import { plainCompare } from '../../util/natural-order.js';
import type { Graph } from './graph.js';
import type { Element } from './xml.js';

const DATA_LINKS = ['DeviceInterfaceLink', 'UnderlayInterfaceLink'];

/** The switch's cables, and the speeds that they set on its ports. */
export function readLinks(graph: Graph): { links: Link[]; speeds: Map<string, number> } {
  const byPort = new Map<string, { link: Link; element: Element }>();
  const speeds = new Map<string, number>();
  for (const element of graph.root.all('PngDec/DeviceInterfaceLinks/DeviceLinkBase')) {
    const near = ['End', 'Start'].find((end) => graph.isSwitch(element.textOf(`${end}Device`)));
    if (!near || !graph.table || !DATA_LINKS.includes(element.textOf('ElementType') ?? '')) continue;
    const far = near === 'End' ? 'Start' : 'End';
    const port = graph.portName(element.textOf(`${near}Port`) ?? '');
    if (!graph.hasPort(port)) {
      graph.warn(element, `dropped the link on ${port}: that port is not in ${graph.table.file}.`);
      continue;
    }
    const earlier = byPort.get(port);
    if (earlier) graph.warn(earlier.element, `dropped the link to ${earlier.link.peer}: a later one uses ${port}.`);
    const link = { port, peer: element.required(`${far}Device`), peerPort: element.required(`${far}Port`) };
    byPort.set(port, { link, element });
    const speed = Number(element.textOf('Bandwidth'));
    if (speed > 0) speeds.set(port, speed);
  }
  const links = [...byPort.values()].map(({ link }) => link);
  return { links: links.sort((a, b) => plainCompare(a.port, b.port)), speeds };
}

export function readDeviceTypes(graph: Graph): Map<string, string> {
  const types = new Map<string, string>();
  for (const device of graph.root.all('PngDec/Devices/Device')) {
    const name = device.textOf('Hostname');
    const type = device.textOf('ElementType') || device.type;
    if (name && type) types.set(graph.isSwitch(name) ? graph.hostname : name, type);
  }
  return types;
}
