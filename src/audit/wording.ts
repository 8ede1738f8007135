// Words that the command line and the report share.
import { type Level, type Levels, servicesOf } from '../domain/configuration/configuration.js'
import type { HistoryEntry } from '../projections/history/entry.js'

export function protectionOf({ protectMedia, protectControl }: Level): string {
  if (protectMedia && protectControl) return 'media and control protected'
  if (protectMedia) return 'media protected, control unprotected'
  return protectControl ? 'media unprotected, control protected' : 'media and control unprotected'
}

/** A line for each service. */
export function levelLines(levels: Levels): string[] {
  return servicesOf({ services: levels }).map((service) => {
    const level = levels[service] as Level
    return `${service} priority ${level.priority}, ${protectionOf(level)}`
  })
}

export function kindOf({ kind, request }: Pick<HistoryEntry, 'kind' | 'request'>): string {
  const name = { group: 'regroup', user: 'user regroup', broadcast: 'broadcast' }[kind]
  return request.preconfiguredGroup ? `preconfigured ${name}` : name
}

export function savedTemplateOf({ savedTemplate: saved }: HistoryEntry): string | undefined {
  return saved && `"${saved.name}", version ${saved.version}, saved by ${saved.by}`
}
