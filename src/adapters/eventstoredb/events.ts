import type { EventData, RecordedEvent } from '@eventstore/db-client'
import { hasFields } from '../../domain/codec/json.js'
import { McRegroupError } from '../../domain/errors.js'
import { canonical } from '../../domain/codec/canonical.js'
import { type StoredEvent, parseObject } from '../../runtime/log/store.js'
import { fieldsOf, jsonEvent } from './streams.js'

/** All is checked here, as the client encodes mid-call, where a failure could commit half a batch. */
export function toEventData({ revision, type, data, envelope, hash }: StoredEvent): EventData {
  const [body, metadata] = [parseObject(data), parseObject(envelope)]
  if (!type || !body || !metadata || !/^[\da-f]{64}$/.test(hash)) {
    const message = `Event ${revision} needs a type, a SHA-256 hash, and JSON objects as its data and envelope.`
    throw new McRegroupError('invalid-input', message, { revision })
  }
  return jsonEvent(type, body, { ...metadata, hash }, eventIdOf(hash))
}

export function toStoredEvent(event: RecordedEvent): StoredEvent {
  const revision = Number(event.revision)
  const { hash, ...envelope } = fieldsOf(event.metadata)
  if (!hasFields(event.data) || typeof hash !== 'string') {
    const fault = hasFields(event.data) ? 'metadata has no hash' : 'data is not a JSON object'
    const message = `Event ${revision} of ${event.streamId} was not written by mc-regroup: its ${fault}.`
    throw new McRegroupError('unreadable-event', message, { revision })
  }
  const data = canonical(event.data)
  return { revision, type: event.type, data, envelope: canonical(envelope), hash }
}

/** A version 8 UUID (RFC 9562): the hash's first 32 digits, but for the version and variant digits. */
function eventIdOf(hash: string): string {
  const part = (from: number, to: number): string => hash.slice(from, to)
  return `${part(0, 8)}-${part(8, 12)}-8${part(13, 16)}-8${part(17, 20)}-${part(20, 32)}`
}
