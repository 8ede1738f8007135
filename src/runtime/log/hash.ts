import { hash } from 'node:crypto'
import { configure } from 'safe-stable-stringify'
import type { StoredEvent } from './store.js'

const stringify = configure({ circularValue: TypeError, bigint: false })

/** RFC 8785 text of plain JSON: keys in UTF-16 order, numbers and strings as ECMAScript has them. */
export function canonical(value: object): string {
  return stringify(value)
}

export function sha256(text: string): string {
  return hash('sha256', text)
}

/** Data and envelope are canonical already, so the whole is canonical when joined in key order. */
export function hashOf(stream: string, event: Omit<StoredEvent, 'hash'>): string {
  const { data, envelope, revision, type } = event
  const names = `"stream":${JSON.stringify(stream)},"type":${JSON.stringify(type)}`
  return sha256(`{"data":${data},"envelope":${envelope},"revision":${revision},${names}}`)
}
