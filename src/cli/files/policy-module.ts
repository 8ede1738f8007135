// A file cannot hold a function, so its `policy` names the module that exports one.
import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, resolve } from 'node:path'
import { types } from 'node:util'
import { text } from '../../domain/codec/values.js'
import type { OperatorPolicy } from '../../domain/configuration/proposal.js'
import { settingFields } from '../../domain/configuration/system-settings.js'
import { tuningFields } from '../../runtime/options.js'
import { mistake } from './input-file.js'
import type { Located } from './located.js'

/** The settings of `openSystem`, as a file states them. */
export const writtenSettings = { ...settingFields, ...tuningFields, policy: text(4096, 1) }

/** Runs the module. No complaint quotes its name or its text, where a secret may stand by mistake. */
export function loadPolicy({ value, place }: Located): OperatorPolicy {
  const path = resolve(dirname(place.file), String(value))
  if (!existsSync(path)) throw mistake(place, 'policy names a file that does not exist.')
  let loaded: { readonly default?: unknown } | undefined
  try {
    loaded = createRequire(path)(path) as typeof loaded
  } catch (error) {
    const { code, name } = Object(error) as { code?: string; name?: string }
    const cause = `policy names a module that cannot be loaded (${code ?? name})`
    throw mistake(place, `${cause}. It must run in Node, with no top-level await.`)
  }
  const policy = loaded?.default ?? loaded
  if (typeof policy === 'function' && !types.isAsyncFunction(policy))
    return policy as OperatorPolicy
  throw mistake(
    place,
    'policy must name a module whose default export is a function, and not an async one.',
  )
}
