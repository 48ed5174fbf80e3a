import type { Members, Statement } from '../operations.js';
import type { LagReader } from '../teamd/lag-reader.js';
import type { Command } from './shell.js';

const SHOW: Command = ['show', 'interfaces', 'portchannel'];
const SHOWN = `\`${SHOW.join(' ')}\``;

/** For each fact that a row states, its field and the value that means yes. */
type Meanings = Partial<Record<Statement['fact'], [field: string, yes: string]>>;

interface Row {
  source: 'STATE_DB' | 'APPL_DB';
  key: string;
  of: string;
  meanings: Meanings;
  /** The row exists just while the port is a member. */
  isMembership?: boolean;
}

const OF_LAG: Meanings = { enabled: ['admin_status', 'up'], up: ['oper_status', 'up'] };
const OF_PORT: Meanings = { enabled: ['admin_status', 'up'], up: ['netdev_oper_status', 'up'] };
const COPIED_FROM_TEAMD: Meanings = { up: ['link.up', 'true'], 'in use': ['runner.aggregator.selected', 'true'] };
const TOLD_TO_ASIC: Meanings = { 'in use': ['status', 'enabled'] };

const lagsOf = (members: Members) => [...new Set(members.map(({ lag }) => lag))];
const read = ({ source, key }: Row): Command => ['sonic-db-cli', source, 'HGETALL', key];

function rowsAbout(members: Members): Row[] {
  return [
    ...lagsOf(members).flatMap((lag): Row[] => [
      { source: 'STATE_DB', key: `LAG_TABLE|${lag}`, of: lag, meanings: OF_LAG },
      { source: 'APPL_DB', key: `LAG_TABLE:${lag}`, of: lag, meanings: OF_LAG },
    ]),
    ...members.flatMap(({ lag, port }): Row[] => {
      const own = { of: port, isMembership: true };
      return [
        { source: 'STATE_DB', key: `PORT_TABLE|${port}`, of: port, meanings: OF_PORT },
        { source: 'STATE_DB', key: `LAG_MEMBER_TABLE|${lag}|${port}`, meanings: COPIED_FROM_TEAMD, ...own },
        { source: 'APPL_DB', key: `LAG_MEMBER_TABLE:${lag}:${port}`, meanings: TOLD_TO_ASIC, ...own },
      ];
    }),
  ];
}

/** `text` is a row as `sonic-db-cli` prints it. Older releases lack some fields, and so state less. */
function inRow({ source: database, key, of, meanings, isMembership }: Row, text: string): Statement[] {
  const source = `${database} ${key.split(/[|:]/)[0]}`;
  const fields = new Map([...text.matchAll(/'([^']*)': '([^']*)'/g)].map(([, name, value]) => [name, value]));
  const stated = (Object.entries(meanings) as [Statement['fact'], [string, string]][]).flatMap(
    ([fact, [field, yes]]) => {
      if (fields.has(field)) return { source, of, fact, holds: fields.get(field) === yes };
      return fields.size === 0 && !isMembership ? { source, of, fact, holds: undefined } : [];
    },
  );
  return isMembership ? [{ source, of, fact: 'a member', holds: fields.size > 0 }, ...stated] : stated;
}

/** Reads rows such as `101  PortChannel101  LACP(A)(Up)  Ethernet4(S) Ethernet0(D*)`. */
export function inShowOutput(text: string, members: Members): Statement[] {
  const lines = text.split('\n').map((line) => line.trim().split(/\s+/));
  const wordsOf = (lag: string) => lines.find((words) => words[1] === lag) ?? [];
  const [states, marks] = [
    { Up: true, Dw: false },
    { S: true, D: false },
  ] as Record<string, boolean>[];
  return [
    ...lagsOf(members).map((lag): Statement => {
      const state = /\((\w+)\)$/.exec(wordsOf(lag)[2] ?? '')?.[1] ?? '';
      return { source: SHOWN, of: lag, fact: 'up', holds: states?.[state] };
    }),
    ...members.flatMap(({ lag, port }): Statement[] => {
      const mark = wordsOf(lag)
        .find((word) => word.startsWith(`${port}(`))
        ?.slice(port.length + 1, -1);
      const listed: Statement = { source: SHOWN, of: port, fact: 'a member', holds: mark !== undefined };
      return mark === undefined ? [listed] : [listed, { ...listed, fact: 'in use', holds: marks?.[mark] }];
    }),
  ];
}

export async function readStatements(reader: LagReader, members: Members): Promise<Statement[]> {
  const rows = rowsAbout(members);
  const { lags, interfaces, answers } = await reader.read(lagsOf(members), [SHOW, ...rows.map(read)]);
  const inKernel = [...lagsOf(members), ...members.map(({ port }) => port)].flatMap((of): Statement[] => [
    { source: 'the kernel', of, fact: 'enabled', holds: interfaces.get(of)?.adminUp },
    { source: 'the kernel', of, fact: 'up', holds: interfaces.get(of)?.carrier },
  ]);
  const inTeamd = members.flatMap(({ lag, port }): Statement[] => {
    const member = lags.get(lag)?.members.find((one) => one.port === port);
    const listed: Statement = {
      source: 'teamd',
      of: port,
      fact: 'a member',
      holds: lags.has(lag) ? !!member : undefined,
    };
    if (!member) return [listed];
    return [
      listed,
      { ...listed, fact: 'up', holds: member.link },
      { ...listed, fact: 'in use', holds: member.forwarding },
    ];
  });
  return [
    ...[...inKernel, ...inTeamd],
    ...rows.flatMap((row) => inRow(row, answers.required(read(row)))),
    ...inShowOutput(answers.required(SHOW), members),
  ];
}
