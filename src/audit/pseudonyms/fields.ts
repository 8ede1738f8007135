// What the codecs say of each field's name, so that a stand-in never breaks an event.
import * as t from 'io-ts'
import { SystemId, Uri } from '../../domain/codec/ids.js'
import { schemaOf } from '../../domain/codec/shape.js'
import { Envelope } from '../../domain/events/envelope.js'
import { eventCodecs } from '../../domain/events/events.js'

interface Field {
  /** Codecs that take no free text: lists of words, times, system IDs and the like. */
  readonly closed: Set<t.Mixed>
  /** The least that any field of that name has room for. */
  room: number
}

let known: Map<string, Field> | undefined

export function isFixed(name: string, value: string): boolean {
  for (const codec of fields().get(name)?.closed ?? []) if (codec.is(value)) return true
  return false
}

export function roomIn(name: string): number {
  return fields().get(name)?.room ?? Infinity
}

function fields(): Map<string, Field> {
  if (known) return known
  const all = (known = new Map<string, Field>())
  const seen = new Set<t.Mixed>()
  function visit(codec: t.Mixed, name: string): void {
    const schema = schemaOf(codec, (part) => ({ part }))
    const partOf = (one: unknown): t.Mixed => (one as { part: t.Mixed }).part
    if (schema.properties) {
      if (seen.has(codec)) return
      seen.add(codec)
      for (const [key, one] of Object.entries(schema.properties)) visit(partOf(one), key)
    } else if (schema.items ?? schema.anyOf) {
      for (const one of [schema.items ?? schema.anyOf].flat()) visit(partOf(one), name)
    } else if (codec !== Uri && codec !== t.unknown) {
      const field = all.get(name) ?? { closed: new Set(), room: Infinity }
      all.set(name, field)
      if (typeof schema.maxLength === 'number') field.room = Math.min(field.room, schema.maxLength)
      else field.closed.add(codec)
    }
  }
  for (const codec of [Envelope, ...Object.values(eventCodecs)]) visit(codec, '')
  visit(SystemId, 'by')
  return all
}
