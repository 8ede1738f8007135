import { hash } from 'node:crypto'
import { lendSha256 } from '../../domain/codec/sha256.js'
import type { StoredEvent } from './store.js'

export function sha256(text: string): string {
  return hash('sha256', text)
}

lendSha256(sha256)

let named = { stream: '', text: '""' }

/** Data and envelope are canonical already, so the whole is canonical when joined in key order. */
export function hashOf(stream: string, event: Omit<StoredEvent, 'hash'>): string {
  const { data, envelope, revision, type } = event
  if (stream !== named.stream) named = { stream, text: JSON.stringify(stream) }
  const names = `"stream":${named.text},"type":${JSON.stringify(type)}`
  return sha256(`{"data":${data},"envelope":${envelope},"revision":${revision},${names}}`)
}
