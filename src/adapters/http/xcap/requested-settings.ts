// What a GMOP creation asks for, as the fields of a regroup request.
import type { CommandOf } from '../../../domain/commands/commands.js'
import { type Template, securityFlags } from '../../../domain/configuration/configuration.js'
import type { RegroupCreation } from '../../xml/gmop.js'

interface Requested {
  readonly fields: Partial<CommandOf<'RequestRegroup'>>
  readonly warnings: readonly { readonly code: 'levels-differ' }[]
}

/** `enablers` says which parts of MCData the list of services names. */
const plainSettings: readonly string[] = ['priority', ...securityFlags, 'enablers']

/** GMOP carries no key identifier, so a template takes one from the pool. */
export function requestedSettings({ template, services }: RegroupCreation): Requested {
  if (!isPlain(template)) return { fields: { services, template, keyFromPool: true }, warnings: [] }

  const levels = Object.values(template.services ?? {})
  const priorities = levels.flatMap(({ priority }) => priority ?? [])
  const media = levels.flatMap(({ protectMedia }) => protectMedia ?? [])
  const control = levels.flatMap(({ protectControl }) => protectControl ?? [])
  // A plain request has one level for all services. None gets less than was stated for it.
  const security = { protectMedia: strongest(media), protectControl: strongest(control) }
  const differ = [priorities, media, control].some((stated) => new Set<unknown>(stated).size > 1)
  return {
    fields: {
      services,
      priority: priorities.length > 0 ? Math.max(...priorities) : undefined,
      security: media.length + control.length > 0 ? security : undefined,
    },
    warnings: differ ? [{ code: 'levels-differ' }] : [],
  }
}

function isPlain({ services = {}, ...others }: Template): boolean {
  const stated = Object.values(services).flatMap((settings) => Object.keys(settings))
  return Object.keys(others).length === 0 && stated.every((name) => plainSettings.includes(name))
}

function strongest(flags: readonly boolean[]): boolean | undefined {
  return flags.length > 0 ? flags.includes(true) : undefined
}
