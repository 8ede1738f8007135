// Words that the command line and the report share.
import {
  type Level,
  type Levels,
  byService,
  servicesOf,
} from '../domain/configuration/configuration.js'
import type { GroupStatus } from '../domain/events/groups.js'
import type { AmendmentEntry } from '../projections/history/amendments.js'
import type { HistoryEntry } from '../projections/history/entry.js'
import { listInWords } from '../projections/history/words.js'
import type { CheckpointResult } from './proof/verify.js'
import type { ShowTime } from './time.js'

function protectionOf({ protectMedia, protectControl }: Level): string {
  if (protectMedia && protectControl) return 'media and control protected'
  if (protectMedia) return 'media protected, control unprotected'
  return protectControl ? 'media unprotected, control protected' : 'media and control unprotected'
}

/** A line for each service. */
export function levelLines(levels: Levels): string[] {
  return Object.values(linesByService(levels))
}

export function linesByService(levels: Levels): Record<string, string> {
  return byService(servicesOf({ services: levels }), (service) => {
    const level = levels[service] as Level
    return `${service} priority ${level.priority}, ${protectionOf(level)}`
  })
}

export function kindOf({ kind, request }: Pick<HistoryEntry, 'kind' | 'request'>): string {
  const name = { group: 'regroup', user: 'user regroup', broadcast: 'broadcast' }[kind]
  return request.preconfiguredGroup ? `preconfigured ${name}` : name
}

/** A request that was refused may name one that did not exist. */
export function savedTemplateOf({ request }: HistoryEntry): string | undefined {
  if (!request.savedTemplate) return undefined
  const { name, version, by } = request.savedTemplate
  return version === undefined ? `"${name}"` : `"${name}", version ${version}, saved by ${by}`
}

/** Empty without any, and else in brackets after a space. */
export function remarksOf({ incident, reason }: Pick<HistoryEntry, 'incident' | 'reason'>): string {
  const given = [incident && `incident "${incident}"`, reason && `reason "${reason}"`].filter(
    Boolean,
  )
  return given.length > 0 ? ` (${given.join(', ')})` : ''
}

export function changesOf(one: AmendmentEntry, names?: ReadonlyMap<string, string>): string {
  const list = (ids: readonly string[]): string =>
    listInWords(ids.map((id) => names?.get(id) ?? id))
  const shown = (value: unknown): string => JSON.stringify(value) ?? 'none'
  const all = [
    one.added[0] && `added ${list(one.added)}`,
    one.removed[0] && `removed ${list(one.removed)}`,
    ...one.changes.map(({ setting, from, to }) => `${setting} from ${shown(from)} to ${shown(to)}`),
    one.force && 'with force',
  ]
  return `${all.filter(Boolean).join('; ') || 'no change'}${remarksOf(one)}`
}

const checkpointResults: Record<CheckpointResult['result'], string> = {
  matches: 'the log matches it',
  differs: 'the log DIFFERS from it',
  'not-reached': 'the log does NOT reach it',
  'bad-signature': 'its signature is BAD',
  'unknown-key': 'that key is NOT among those given',
}

export function checkpointLine(checkpoint: CheckpointResult, showTime: ShowTime): string {
  const { revision, signedAt, publicKey, result, archive } = checkpoint
  const signed = `signed ${showTime(signedAt)} with the key ${publicKey.slice(0, 16)}…`
  const verdict = archive ? `not checked, as that is in ${archive}` : checkpointResults[result]
  return `Checkpoint of revision ${revision}, ${signed}: ${verdict}.`
}

export const statusWords: Record<GroupStatus, string> = {
  normal: 'normal',
  'imminent-peril': 'imminent peril',
  emergency: 'emergency',
}

export function named(id: string, name: string | undefined): string {
  return name && name !== id ? `${name} (${id})` : id
}
