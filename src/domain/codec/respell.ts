// Replaces each user or group ID in a decoded value. Its codec says where they are.
import type * as t from 'io-ts'
import { Uri } from './ids.js'
import type { JsonObject } from './json.js'
import { type Schema, schemaOf } from './shape.js'

export type Spell = (id: string, field: string) => string
type Walk = (value: unknown, spell: Spell) => unknown

const anId: Schema = {}
/** These are handed on as they came, and nothing is looked up by an ID in them. */
const opaque = ['configuration', 'template', 'settings', 'extensions']
const walks = new Map<t.Mixed, Walk | undefined>()

/** Gives the value itself if no ID changes. */
export function respell<Value>(codec: t.Mixed, value: Value, spell: Spell): Value {
  if (!walks.has(codec)) walks.set(codec, walkOf(withIds(codec), ''))
  return (walks.get(codec)?.(value, spell) ?? value) as Value
}

function withIds(codec: t.Mixed): Schema {
  return codec === Uri ? anId : schemaOf(codec, withIds)
}

function walkOf(schema: Schema, field: string): Walk | undefined {
  if (schema === anId) return (id, spell) => (typeof id === 'string' ? spell(id, field) : id)
  const item = schema.items && walkOf(schema.items, field)
  if (item) {
    return (list, spell) => {
      const items = (list as unknown[]).map((one) => item(one, spell))
      return items.some((one, index) => one !== (list as unknown[])[index]) ? items : list
    }
  }
  const fields = Object.entries(schema.properties ?? {}).flatMap(([name, part]) => {
    const walk = opaque.includes(name) ? undefined : walkOf(part, name)
    return walk ? [{ name, walk }] : []
  })
  if (fields.length === 0) return undefined
  return (value, spell) => {
    let result = value as JsonObject
    for (const { name, walk } of fields) {
      const old = result[name]
      const next = old === undefined ? old : walk(old, spell)
      if (next !== old) result = { ...result, [name]: next }
    }
    return result
  }
}
