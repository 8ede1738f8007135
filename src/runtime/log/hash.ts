import { hash } from 'node:crypto'
import type { StoredEvent } from './store.js'

export function sha256(text: string): string {
  return hash('sha256', text)
}

/** Data and envelope are canonical already, so the whole is canonical when joined in key order. */
export function hashOf(stream: string, event: Omit<StoredEvent, 'hash'>): string {
  const { data, envelope, revision, type } = event
  const names = `"stream":${JSON.stringify(stream)},"type":${JSON.stringify(type)}`
  return sha256(`{"data":${data},"envelope":${envelope},"revision":${revision},${names}}`)
}
