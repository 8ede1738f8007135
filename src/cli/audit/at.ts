import type { Command } from 'commander'
import type { Audience, AudiencePart, Listener } from '../../audit/at/audiences.js'
import type { Moment, SystemState } from '../../audit/at/moment.js'
import { exclusionWords } from '../../audit/at/reach.js'
import { type AtOptions, stateAt } from '../../audit/at/state-at.js'
import { flagWords } from '../../audit/explain/wording.js'
import { type ShowTime, timesIn } from '../../audit/time.js'
import { levelLines, named } from '../../audit/wording.js'
import { basisLines } from './basis.js'
import { type Lines, printResult } from './output.js'
import { type StoreOptions, auditCommand, indexOption, withStores, zoneOption } from './stores.js'

export function addAtCommand(program: Command): void {
  auditCommand(program, 'at', 'show who could hear whom at a time or a revision')
    .argument('<moment...>', 'a time, such as 2026-03-01 14:32, or a revision')
    .option('--group <id>', 'only what concerns this group')
    .option('--user <id>', 'only what concerns this user')
    .option('--service <name>', 'only mcptt, mcvideo or mcdata')
    .option(...indexOption)
    .option(...zoneOption)
    .option('--json', 'print one line of JSON')
    .action((parts: string[], options: StoreOptions & AtOptions) =>
      withStores(options, async (stores) => {
        const showTime = timesIn(options.zone)
        const typed = parts.join(' ')
        const revision = /^#?(\d+)$/.exec(typed)?.[1]
        const moment = await stateAt(stores, revision ? Number(revision) : typed, options)
        await printResult(moment, options, () => momentLines(moment, options, showTime))
      }),
    )
}

function momentLines(moment: Moment, { group, user }: AtOptions, showTime: ShowTime): Lines {
  const { time, systems, audiences } = moment
  const isKnown = audiences.length > 0 || systems.some(({ groups }) => groups.length > 0)
  const subject = [user, group].filter(Boolean).join(' in ')
  const none = isKnown
    ? `These logs show ${subject || 'nobody'} in no audience at that time.`
    : `Unknown: these logs have nothing on ${subject || 'any group'} at that time.`
  return [
    `At ${showTime(time)}`,
    ...systems.flatMap((system) => systemLines(system, time, showTime)),
    ...audiences.flatMap((audience) => audienceLines(audience, moment, showTime)),
    ...(audiences.length > 0 ? [] : ['', none]),
  ]
}

function systemLines(state: SystemState, time: string, showTime: ShowTime): Lines {
  const { system, revision, at, isEndOfLog, regroups } = state
  const end = isEndOfLog && at && at < time ? `, where its log ends (${showTime(at)})` : ''
  return [
    `  ${system}: ${at ? `revision ${revision}${end}` : 'no events yet'}`,
    ...basisLines(state.basis, showTime).map((line) => `    ${line}`),
    ...regroups.map((one) => `    ${one.temporaryGroup} is ${one.status} (${one.regroupId})`),
  ]
}

function audienceLines(audience: Audience, moment: Moment, showTime: ShowTime): Lines {
  const {
    group,
    name,
    regroupId,
    localTo,
    regroupedFor,
    levels,
    status,
    calls = [],
    parts,
  } = audience
  return [
    '',
    `${named(group, name)}${regroupId ? ', a temporary group' : ''}`,
    localTo && `  ONLY WITHIN ${localTo}, apart from the other systems`,
    regroupedFor && `  (regrouped for ${regroupedFor.join(', ')})`,
    ...levelLines(levels).map((line) => `  ${line}`),
    status !== 'normal' && `  ${status.toUpperCase()}`,
    ...calls.map(({ service, broadcast, since, originators }) => {
      const callers = originators.length > 0 ? `, by ${originators.join(', ')}` : ''
      return `  ${service} ${broadcast ? 'one-way broadcast' : 'call'} since ${showTime(since)}${callers}`
    }),
    ...parts.flatMap((part) => partLines(part, audience, moment)),
  ]
}

function partLines(part: AudiencePart, audience: Audience, { systems }: Moment): Lines {
  const { group, name, knownFrom, listeners, excluded = [], lost = [] } = part
  const through = group === audience.group ? '' : ` through ${named(group, name)}`
  const source = knownFrom === 'partner-list' ? ", by the partner's last list" : ''
  const people = listeners?.map((one) => listenerLine(one, audience)) ?? [
    "unknown without that system's log",
  ]
  const absent = systems
    .flatMap(({ groups }) => groups.find((one) => one.group === group)?.members ?? [])
    .filter(({ affiliated, barred }) => !affiliated && !barred && knownFrom === 'log')
  const heard = new Set(listeners?.map(({ user }) => user))
  const others = absent.filter(({ user }) => !heard.has(user)).map(({ user }) => user)
  return [
    `  Could hear${through}${source}:`,
    ...(people.length > 0 ? people : ['nobody']).map((line) => `    ${line}`),
    ...excluded.map(
      (one) => `    (could NOT hear: ${named(one.user, one.name)}, ${exclusionWords[one.reason]})`,
    ),
    others.length > 0 && `    (members not affiliated: ${others.join(', ')})`,
    lost.length > 0 && `    (this group has lost ${lost.map(flagWords).join(', ')})`,
  ]
}

function listenerLine({ user, name, notify, inCalls }: Listener, { calls = [] }: Audience): string {
  const inCall =
    inCalls && (calls.length > 1 ? `in the call for ${inCalls.join(' and ')}` : 'in the call')
  const told = notify === 'not-reached' ? 'NOT REACHED by the notify' : notify && `notify ${notify}`
  return [named(user, name), told, inCall].filter(Boolean).join(', ')
}
